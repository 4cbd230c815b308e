"""The web server: the application, what it serves, its background work and its guard."""
