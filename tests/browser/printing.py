"""Printing a downloaded report."""

import base64
import re

_A4, _LETTER = (8.27, 11.69), (8.5, 11)


def printed_pages(dashboard, report):
    """Open a report, and count its pages on A4 and on Letter."""
    dashboard.driver.get(report.as_uri())
    counts = []
    for width, height in (_A4, _LETTER):
        paper = {"paperWidth": width, "paperHeight": height}
        pdf = base64.b64decode(dashboard.driver.execute_cdp_cmd("Page.printToPDF", paper)["data"])
        counts.append(len(re.findall(rb"/Type /Page\b", pdf)))
    return counts
