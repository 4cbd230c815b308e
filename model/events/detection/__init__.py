"""The search for crowds that nobody listed."""
