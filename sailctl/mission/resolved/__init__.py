"""What a mission's keys come to: its bodies, dates, gates, legs and weather."""
