"""Simulated cities: people who move, phones that are seen when used, and the true population."""
