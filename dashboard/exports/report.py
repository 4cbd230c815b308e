"""One-page reports: single HTML files that need nothing else, in one shared frame."""

from typing import Any

import jinja2

from dashboard import wording
from dashboard.bundled import ASSETS
from dashboard.exports.fonts import embedded_fonts
from model.city.city import City


def render_report(template: str, city: City, *, title: str, where: str, **content: Any) -> str:
    """Fill a template of `assets/standalone` that extends `report.html`."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(ASSETS / "standalone"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    page = environment.get_template(template).render(
        title=title,
        where=where,
        simulated=wording.SIMULATED if city.simulated else "",
        credit=wording.credit(city),
        **content,
    )
    return page.replace("/* fonts */", embedded_fonts(page), 1)
