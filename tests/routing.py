"""The request that a browser sends to the dashboard when its address changes."""

_OUTPUTS = [("header", "children"), ("page", "children"), ("view", "data")]


def routing_request(url):
    """The JSON body to post to `/_dash-update-component`."""
    return {
        "output": ".." + "...".join(map(".".join, _OUTPUTS)) + "..",
        "outputs": [{"id": name, "property": prop} for name, prop in _OUTPUTS],
        "inputs": [
            {"id": "address", "property": "data", "value": {"url": url, "visit": 1}},
            {"id": "page-ready", "property": "data"},
        ],
        "changedPropIds": ["address.data"],
    }
