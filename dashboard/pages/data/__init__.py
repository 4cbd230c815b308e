"""The data page: a city’s health, and adding a new city."""
