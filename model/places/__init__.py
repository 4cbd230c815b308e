"""Named places: their cells, their profiles, and what changed there after a date."""
