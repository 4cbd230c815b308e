// Connects the draft, the drawing tools and the scene on the events page.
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
  const sendTo = (store) => (value) => set(store, { data: { value, at: Date.now() } });
  const element = (id) => document.getElementById(`events-${id}`);

  /** The map with its shape editor and its scene. It is undefined until the map is ready. */
  let live;
  /** A scene that arrived before the map was ready. */
  let earlyScene;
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

  const actions = {
    draw: (tool) => live && chooseTool(sketch?.tool === tool ? undefined : tool),
    erase: () => draft.fields.shape && replaceShape(null),
    undo: () => undoStack.length && draft.update(undoStack.pop()),
    tab: (value) => set("tabs", { value }),
    openDraft: (json) => set("opened", { data: JSON.parse(json) }),
    venueScale: (value) => set("venue-scale", { checked: value === "on" }),
    delete: sendTo("delete"),
    restore: sendTo("restore"),
    backtestTable: sendTo("backtest-csv"),

    open(id) {
      set("backtest", { opened: false });
      sendTo("chosen")(id);
    },

    toggleDay(day) {
      const { leftOut } = draft.fields;
      const others = leftOut.filter((other) => other !== day);
      set("left-out", { data: others.length < leftOut.length ? others : [...leftOut, day] });
    },

    step: (slots) => live?.scene.step(Number(slots)),
  };

  addEventListener("click", (event) => {
    const { eventsAction, value } = event.target.closest?.("[data-events-action]")?.dataset ?? {};
    actions[eventsAction]?.(value);
  });

  // The second click of a double click would save a duplicate, delete the next row or turn the
  // tool off again.
  const SINGLE_CLICK_ONLY =
    "#events-save, #events-save-copy, [data-events-action=delete], [data-events-action=draw]";
  const ignoreSecondClick = (event) => {
    if (event.detail > 1 && event.target.closest?.(SINGLE_CLICK_ONLY)) event.stopPropagation();
  };
  addEventListener("click", ignoreSecondClick, { capture: true });

  // Plotly labels only the place where a touch starts, so this page handles touches on the chart.
  const onPlot = (target) => target.closest?.("#events-chart .nsewdrag");
  const followChart = ({ target, clientX }) =>
    onPlot(target) && live?.scene.pointAt(clientX, target);
  for (const type of ["pointerdown", "pointermove"]) addEventListener(type, followChart);
  const hideTouchFromPlotly = (event) => onPlot(event.target) && event.stopPropagation();
  addEventListener("touchstart", hideTouchFromPlotly, { capture: true });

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

  draft.onOpen = () => {
    undoStack = [];
    fitOnNextAnswer();
    if (sketch && live) chooseTool();
  };

  draft.onChange = ({ before, isNew }) => {
    const { shape, identity, name } = draft.fields;
    const page = element("page");
    if (!sketch) live?.editor.show(shape);
    if (isNew) page.classList.add("waiting");
    page.classList.toggle("has-route", Boolean(shape?.properties.width_m));
    if (shape?.properties.width_m && shape.properties.width_m !== widthM) {
      widthM = shape.properties.width_m;
      set("width", { value: widthM });
    }
    if (page.dataset.known !== String(Boolean(identity))) {
      page.dataset.known = Boolean(identity);
      set("save", { children: identity ? "Save changes" : "Save" });
      set("save-copy", { display: identity ? "block" : "none" });
    }
    // Saving changes only the identity. After any other change, the "Saved" note is out of date.
    const content = (fields) => JSON.stringify({ ...fields, identity: null });
    if (content(before) !== content(draft.fields)) set("save-note", { children: null });
    element("title").textContent = name;
  };

  const showScene = (scene) => {
    const isCurrent = draft.isAnsweredBy(scene);
    if (isCurrent) element("page").classList.remove("waiting");
    earlyScene = live ? undefined : scene;
    if (!live) return;
    live.scene.update(scene);
    if (!isCurrent) return;
    if (fitPending) fitToShape(scene.cells);
    requestAnimationFrame(keepClearOfAnswer);
    fitPending = false;
  };

  dash_clientside.events = {
    ...dash_clientside.events,
    showScene,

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

  citytide.maps.onReady("events-map", (map) => {
    const { city, method } = element("page").dataset;
    const editor = new citytide.ShapeEditor(map.leaflet, (shape) => replaceShape(shape));
    const parts = { map, editor, scene: new citytide.EventScene(map, { city, method }) };
    live = parts;
    map.signal.addEventListener("abort", () => {
      if (live !== parts) return;
      sketch?.stop();
      [live, sketch] = [];
    });
    set("width", { value: widthM });
    editor.show(draft.fields.shape);
    if (earlyScene) showScene(earlyScene);
  });
}
