"""The data page: a city’s health, and the way in for a new city."""
