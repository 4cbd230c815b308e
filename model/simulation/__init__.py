"""Simulated cities: people who move, phones that are seen when they act, and the truth beside."""
