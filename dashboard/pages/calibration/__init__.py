"""The calibration page: whether to trust a city's estimates, from the verdict to the detail."""
