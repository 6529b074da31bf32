"""A whole mission: its keys, held to the rules between them."""

from typing import Self

from pydantic import model_validator

from sailctl.mission.blocks.orbits import Elements
from sailctl.mission.keys import MAX_NAME_LENGTH, MissionKeys
from sailctl.mission.rules.about_the_sun import hold_rules


class Mission(MissionKeys):
    """A solar-sail mission for sailctl."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        hold_rules(self)
        self._number_orbits_that_look_alike()
        origin = self.departure.label
        route = " to ".join(place.short_label if self.stops else place.label for place in self.places)
        if self.arrival.orbit and self.arrival.orbit.escape:
            self.name = self.name or f"Escape from {origin}"
        if self.about_a_planet:
            self.name = self.name or (f"Between two orbits of {origin}" if self.arrival.orbit else f"About {origin}")
        self.name = self.name or (route[:MAX_NAME_LENGTH] if self.arrival.placed else f"From {origin}")
        return self

    def _number_orbits_that_look_alike(self) -> None:
        """Number the unnamed orbits whose labels are alike, since they may differ only in their angles.

        One that is visited twice keeps one name.
        """
        unnamed = [place.elements for place in self.places if place.elements and not place.elements.name]
        distinct = [dict(each) for at, each in enumerate(unnamed) if dict(each) not in map(dict, unnamed[:at])]
        briefs = [Elements.model_construct(**keys).in_brief for keys in distinct]
        for elements, number in [(each, distinct.index(dict(each)) + 1) for each in unnamed]:
            if briefs.count(elements.in_brief) > 1:
                elements.name = f"{elements.in_brief} no. {number}"
