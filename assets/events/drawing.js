// Connects the drawing tools to the draft on the events page.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  const NEW_EVENT_FIELDS = { identity: null, name: "", venue: "", official: "", leftOut: [] };

  const draft = citytide.eventDraft;
  const element = (id) => document.getElementById(`events-${id}`);

  let stripHeight = 0;
  /** Whether to fit the map to the shape and its cells when the next answer arrives. */
  let fitPending = false;

  const tools = citytide.drawingTools("events", {
    /** Setting only the shape is faster than `draft.update`, which draws all controls again. */
    changed: (shape) => dash_clientside.set_props("events-shape", { data: shape }),

    update: (fields) => draft.update(fields),

    /** A new shape starts a new event, so that saving it cannot overwrite the one that was open. */
    replaced() {
      if (!draft.fields.identity) return [];
      const before = Object.keys(NEW_EVENT_FIELDS).map((key) => [key, draft.fields[key]]);
      return [Object.fromEntries(before), NEW_EVENT_FIELDS];
    },

    /** An answer that is still on its way must not move the map while the viewer draws. */
    toolChosen() {
      fitPending = false;
    },
  });

  /** Fit the map to the shape that is being opened or uploaded, when its own answer arrives. */
  const fitOnNextAnswer = () => {
    fitPending = true;
    draft.expireAnswers();
  };

  /** The answer's panel gets taller when it shows a chart. Pan if it then covers the shape. */
  const keepClearOfAnswer = () => {
    const map = citytide.maps.get("events-map");
    const { offsetHeight } = element("strip") ?? {};
    // On a phone the answer lies under the map, and hides none of it.
    const overMap = element("strip")?.offsetTop < map?.element.offsetHeight;
    if (map && overMap && draft.fields.shape && !tools.isDrawing && offsetHeight > stripHeight) {
      const { leaflet } = map;
      const bounds = citytide.shapes.bounds(draft.fields.shape);
      const lowest = leaflet.latLngToContainerPoint(bounds.getSouthWest()).y;
      const covered = lowest - (leaflet.getSize().y - offsetHeight - 32);
      const inView = leaflet.getBounds().intersects(bounds);
      if (inView && covered > 0) leaflet.panBy([0, Math.min(covered, offsetHeight)]);
    }
    stripHeight = offsetHeight;
  };

  // Dash's upload control ignores a file that is too large, and shows no message.
  const refuseLargeFile = ({ target, dataTransfer }) => {
    if (!target.closest?.(".events-upload")) return;
    const [file] = dataTransfer?.files ?? target.files ?? [];
    const limit = Number(element("page").dataset.maxBytes);
    if (!(file?.size > limit)) return;
    const megabytes = limit / 2 ** 20;
    citytide.showError(
      new Error(`${file.name} is over ${megabytes} MB. Keep only the event's shapes.`),
    );
  };
  for (const type of ["change", "drop"]) addEventListener(type, refuseLargeFile, { capture: true });

  citytide.eventDrawing = {
    show: tools.show,
    attach: (map) => tools.attach(map, draft.fields.shape),

    /** Another event was opened: forget Undo, put the tool down and go to the event's shape. */
    reset() {
      fitOnNextAnswer();
      tools.reset();
    },

    /** The answer to the latest question has arrived. */
    answered(scene) {
      if (fitPending) tools.fitToShape(tools.shape, scene.cells);
      if (!scene.cells.length) tools.refused();
      requestAnimationFrame(keepClearOfAnswer);
      fitPending = false;
    },
  };

  dash_clientside.events = {
    ...dash_clientside.events,

    uploaded(shape) {
      fitOnNextAnswer();
      tools.take(shape);
    },
  };
}
