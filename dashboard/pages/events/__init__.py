"""The events page: draw an area, and read its attendance."""
