// Connects the drawing tools, the shape's handles and Undo to the draft on the events page.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  const PROMPTS = {
    polygon: "Click each corner, then the first again. Esc cancels.",
    rectangle: "Drag from one corner to the opposite one. Esc cancels.",
    circle: "Drag from the centre to the edge. Esc cancels.",
    route: "Click along the route, and click its last point twice. Esc cancels.",
  };
  const KEYBOARD_PROMPT =
    "Arrows move the map, Space puts a point and Enter finishes. Esc cancels.";
  const NEW_EVENT_FIELDS = { identity: null, name: "", venue: "", official: "", leftOut: [] };

  const draft = citytide.eventDraft;
  const set = (id, props) => dash_clientside.set_props(`events-${id}`, props);
  const element = (id) => document.getElementById(`events-${id}`);

  /** The map with its shape editor. It is undefined until the map is ready. */
  let live;
  /** The drawing in progress, while a tool is chosen. */
  let sketch;
  let undoStack = [];
  let widthM = 100;
  let stripHeight = 0;
  /** Whether to fit the map to the shape and its cells when the next answer arrives. */
  let fitPending = false;

  const fitToShape = (cells = []) => {
    const { shape } = draft.fields;
    if (!live || !shape) return;
    const { map } = live;
    const bounds = citytide.shapes.bounds(shape);
    // A shape from another city would take the viewer to an empty map, far from this city.
    if (!bounds.intersects(map.boundsAround())) return;
    if (cells.length) bounds.extend(map.boundsAround(cells));
    map.fitBounds(bounds.pad(0.25), { animate: false });
  };

  /** Fit the map to the shape that is being opened or uploaded, when its own answer arrives. */
  const fitOnNextAnswer = () => {
    fitPending = true;
    draft.expireAnswers();
  };

  /** The answer's panel gets taller when it shows a chart. Pan if it then covers the shape. */
  const keepClearOfAnswer = () => {
    const { offsetHeight } = element("strip") ?? {};
    // On a phone the answer lies under the map, and hides none of it.
    const overMap = element("strip")?.offsetTop < live?.map.element.offsetHeight;
    if (live && overMap && draft.fields.shape && !sketch && offsetHeight > stripHeight) {
      const { leaflet } = live.map;
      const bounds = citytide.shapes.bounds(draft.fields.shape);
      const lowest = leaflet.latLngToContainerPoint(bounds.getSouthWest()).y;
      const covered = lowest - (leaflet.getSize().y - offsetHeight - 32);
      const inView = leaflet.getBounds().intersects(bounds);
      if (inView && covered > 0) leaflet.panBy([0, Math.min(covered, offsetHeight)]);
    }
    stripHeight = offsetHeight;
  };

  const replaceShape = (shape, others = {}) => {
    const changes = { shape, ...others };
    undoStack.push(Object.fromEntries(Object.keys(changes).map((key) => [key, draft.fields[key]])));
    live?.editor.show(shape);
    // Setting only the shape is faster, because the other controls are not drawn again.
    if (Object.keys(others).length) draft.update(changes);
    else set("shape", { data: shape });
  };

  /** A new shape starts a new event, so that saving it cannot overwrite the one that was open. */
  const beginEvent = (shape) => replaceShape(shape, draft.fields.identity ? NEW_EVENT_FIELDS : {});

  const chooseTool = (tool) => {
    sketch?.stop();
    sketch = undefined;
    element("prompt").textContent = PROMPTS[tool] ?? "";
    for (const button of document.querySelectorAll("[data-events-action=draw]")) {
      button.setAttribute("aria-pressed", button.dataset.value === tool);
    }
    element("page").toggleAttribute("data-tool", Boolean(tool));
    live.editor.show(tool ? null : draft.fields.shape);
    if (!tool) return;
    // An answer that is still on its way must not move the map while the viewer draws.
    fitPending = false;
    element("page").dataset.tool = tool;
    const build = (points) => citytide.shapes[tool](points, widthM);
    sketch = new citytide.Sketch(live.map.leaflet, tool, build, (shape) => {
      chooseTool();
      if (shape) beginEvent(shape);
    });
    if (live.map.leaflet.getContainer().matches(":focus-visible")) {
      element("prompt").textContent = KEYBOARD_PROMPT;
    }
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
    /** The actions of the toolbar's buttons. */
    actions: {
      draw: (tool) => live && chooseTool(sketch?.tool === tool ? undefined : tool),
      erase: () => draft.fields.shape && replaceShape(null),
      undo: () => undoStack.length && draft.update(undoStack.pop()),
    },

    /** Another event was opened: forget Undo, put the tool down and go to the event's shape. */
    reset() {
      undoStack = [];
      fitOnNextAnswer();
      if (sketch && live) chooseTool();
    },

    /** Show the draft's shape. */
    show(shape) {
      if (!sketch) live?.editor.show(shape);
      element("page").classList.toggle("has-route", Boolean(shape?.properties.width_m));
      if (shape?.properties.width_m && shape.properties.width_m !== widthM) {
        widthM = shape.properties.width_m;
        set("width", { value: widthM });
      }
    },

    /** The answer to the latest question has arrived. */
    answered(scene) {
      if (fitPending) fitToShape(scene.cells);
      requestAnimationFrame(keepClearOfAnswer);
      fitPending = false;
    },

    /** Start to draw on a map that is ready. */
    attach(map) {
      const editor = new citytide.ShapeEditor(map.leaflet, (shape) => replaceShape(shape));
      const parts = { map, editor };
      live = parts;
      map.signal.addEventListener("abort", () => {
        if (live !== parts) return;
        sketch?.stop();
        [live, sketch] = [];
      });
      set("width", { value: widthM });
      editor.show(draft.fields.shape);
    },
  };

  dash_clientside.events = {
    ...dash_clientside.events,

    uploaded(shape) {
      fitOnNextAnswer();
      if (sketch) chooseTool();
      beginEvent(shape);
    },

    setWidth(value) {
      if (!(value > 0) || value === widthM) return;
      widthM = value;
      const { shape } = draft.fields;
      if (sketch || !shape?.properties.width_m) return;
      replaceShape({ ...shape, properties: { width_m: widthM } });
    },
  };
}
