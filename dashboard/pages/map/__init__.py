"""The map page: exploring for planners, and the stage for presenters."""
