"""Missions related to a given one, whose answers judge its own without sharing the search's blind spots."""

from datetime import date, timedelta


def plainer(mission):
    """The keys that take off its limits on steering, or else its launch. Its answer is then a start for the mission."""
    limits = [key for key in ("max_cone_deg", "max_rate_deg_day", "shape") if key in mission.get("steering", {})]
    if limits:
        return {f"steering.{key}": None for key in limits}
    return {"departure.excess_speed_km_s": None} if "excess_speed_km_s" in mission["departure"] else None


def less_free(mission, days):
    """By name, the keys of missions that can never be quicker. `days` is this one's answer."""
    steering, launch = mission.get("steering", {}), mission["departure"].get("excess_speed_km_s")
    found = {"an earlier deadline": {"duration_days.max": round(1.2 * days)}}
    if launch:
        found["less launch"] = {"departure.excess_speed_km_s.max": launch["max"] / 2}
    if steering.get("max_cone_deg", 90) < 90:
        found["a tighter cone"] = {"steering.max_cone_deg": steering["max_cone_deg"] - 3}
    if "max_rate_deg_day" in steering:
        found["a slower slew"] = {"steering.max_rate_deg_day": 0.8 * steering["max_rate_deg_day"]}
    return found


def more_free(mission):
    """By name, the keys of missions that can never be slower."""
    steering, departure = mission.get("steering", {}), mission["departure"]
    launch = departure.get("excess_speed_km_s", {"max": 0})["max"]
    found = {"more launch": {"departure.excess_speed_km_s": {"max": launch + 0.3}}}
    if isinstance(first := departure.get("date"), str):
        last = str(date.fromisoformat(first) + timedelta(days=60))
        found["a wider window"] = {"departure.date": {"min": first, "max": last}}
    if steering.get("max_cone_deg", 90) < 90:
        found["a looser cone"] = {"steering.max_cone_deg": steering["max_cone_deg"] + 5}
    return found
