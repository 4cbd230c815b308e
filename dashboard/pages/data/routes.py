"""The routes that take uploads and corrections, and give the examples and a preview's shapes."""

import io

import flask
from pydantic import TypeAdapter, ValidationError

from dashboard.maps.geometry import city_payload
from dashboard.server import bodies
from dashboard.server.site import Site
from model.city.city import City
from model.errors import InputError
from model.files import limits
from model.files.examples import example_files
from model.workspace.corrections import Edit
from model.workspace.uploads import Draft

EXAMPLES = "/_citytide/data/examples"
PREVIEWS = "/_citytide/data/previews"
_DRAFTS = "/_citytide/data/drafts"


def register(server: flask.Flask, site: Site) -> None:
    """Add the routes."""

    @server.put(f"{_DRAFTS}/<draft_id>")
    @bodies.takes(bodies.MAX_BYTES, saves=True)
    def receive(draft_id: str) -> tuple[str, int]:
        site.require_writable()
        query = flask.request.args
        offset, size = (query.get(key, -1, type=int) for key in ("offset", "size"))
        if not 0 <= offset <= size:
            raise InputError("An upload needs the file's `size` and the piece's `offset`.")
        piece = flask.request.get_data(cache=False)
        name, folder = query.get("name", ""), query.get("folder", "")
        Draft(draft_id).receive(name, piece, offset=offset, size=size, folder=folder)
        return "", 204

    @server.post(f"{_DRAFTS}/<draft_id>/edits")
    @bodies.takes(limits.CONFIG_BYTES, saves=True)
    def edit(draft_id: str) -> tuple[str, int]:
        site.require_writable()
        try:
            edits = TypeAdapter(list[Edit]).validate_python(bodies.sent_json())
        except ValidationError:
            raise InputError("The corrections were not understood. Reload the page.") from None
        with Draft(draft_id).correcting() as corrections:
            for each in edits:
                corrections.edit(each)
        return "", 204

    @server.post(f"{_DRAFTS}/<draft_id>/cancel")
    def cancel(draft_id: str) -> tuple[str, int]:
        site.require_writable()
        Draft(draft_id).cancel()
        return "", 204

    @server.get(f"{EXAMPLES}/<name>")
    def example(name: str) -> flask.Response:
        content = example_files().get(name) or flask.abort(404)
        return flask.send_file(io.BytesIO(content), as_attachment=True, download_name=name)

    @server.get(f"{PREVIEWS}/<job_id>")
    def preview_shapes(job_id: str) -> flask.Response:
        city = site.jobs.get(job_id).result
        return flask.jsonify(city_payload(city)) if isinstance(city, City) else flask.abort(404)
