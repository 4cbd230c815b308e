"""A Plotly plot for a page that has many. `assets/charts/plot.js` draws it."""

from typing import Any

from dash.development.base_component import Component


class Plot(Component):
    """Like `dcc.Graph`, with only its properties `figure`, `style` and `clickData`.

    `dcc.Graph` lays each plot out a second time and then makes Dash update the page. It also draws
    all of a page's plots in one task, during which the page is frozen.
    """

    _namespace = "citytide"
    _type = "Plot"

    def __init__(self, figure: dict[str, Any], **props: Any) -> None:
        self._prop_names = self.available_properties = ["id", "figure", "style", "clickData"]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(figure=figure, **props)  # type: ignore[no-untyped-call]
