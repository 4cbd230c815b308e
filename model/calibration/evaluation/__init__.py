"""How well a calibration does on what it was not trained on, and the verdict on it."""
