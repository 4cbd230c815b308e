"""A place's profile: its typical week and days, its trend, its events and the places like it."""
