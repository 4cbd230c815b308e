"""The tools that draw a shape on a map, which the Events and Places pages share."""
