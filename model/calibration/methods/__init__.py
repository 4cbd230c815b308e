"""The methods that turn counts into people: `refined`, `paper`, and the baselines."""
