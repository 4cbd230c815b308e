"""Periods: which slots they hold, and the mean, peak and typical day of the people in them."""
