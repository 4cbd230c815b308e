"""Guessing a `city.toml` from the files themselves."""
