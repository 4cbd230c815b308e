"""What users uploaded, chose and saved. It can change at any time, so no stage reads it.

Pages, commands and `model.api` call `choices.read_choices` once, and pass the result down.
"""
