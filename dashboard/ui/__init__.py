"""The colours, the chart style and the widgets that all pages share."""
