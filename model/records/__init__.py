"""The step that the operator takes: from raw records to counts for each cell and slot."""
