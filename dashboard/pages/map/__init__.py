"""The map page, where planners explore a city and presenters show it on the full-screen stage."""
