"""Before and after: what happened in a place, against what its controls say would have happened."""
