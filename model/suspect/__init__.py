"""Data that is probably wrong: finding it, and keeping it out of what is learnt."""
