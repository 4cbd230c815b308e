// Joins the draft, the drawing tools and the scene on the events page.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  const PROMPTS = {
    polygon: "Click each corner, then the first again. Esc cancels.",
    rectangle: "Drag from one corner to the opposite one. Esc cancels.",
    circle: "Drag from the centre to the edge. Esc cancels.",
    route: "Click along the route, and click its last point twice. Esc cancels.",
  };
  const BY_KEYBOARD = "Arrows move the map, Space puts a point and Enter finishes. Esc cancels.";
  const AS_NEW = { identity: null, name: "", venue: "", official: "", leftOut: [] };

  const draft = citytide.eventDraft;
  const set = (id, props) => dash_clientside.set_props(`events-${id}`, props);
  const send = (store) => (value) => set(store, { data: { value, at: Date.now() } });
  const element = (id) => document.getElementById(`events-${id}`);

  /** The map's parts, once it is ready; and what the server sent before then. */
  let live;
  let waitingScene;
  let sketch;
  let earlier = [];
  let widthM = 100;
  let stripHeight = 0;
  /** Whether to bring the next answer's cells into view. */
  let framing = false;

  const frame = (cells = []) => {
    const { shape } = draft.fields;
    if (!live || !shape) return;
    const { map } = live;
    const bounds = citytide.shapes.bounds(shape);
    // Following another city's file would leave the viewer on an empty map, with no way back.
    if (!bounds.intersects(map.boundsAround())) return;
    if (cells.length) bounds.extend(map.boundsAround(cells));
    map.fitBounds(bounds.pad(0.25), { animate: false });
  };

  /** Fit the map to the shape that is being opened or uploaded, when its own answer arrives. */
  const frameNextAnswer = () => {
    framing = true;
    draft.expireAnswers();
  };

  /** The answer's panel grows with its chart, and must not then cover the shape. */
  const keepClearOfAnswer = () => {
    const { offsetHeight } = element("strip") ?? {};
    if (live && draft.fields.shape && !sketch && offsetHeight > stripHeight) {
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
    earlier.push(Object.fromEntries(Object.keys(changes).map((key) => [key, draft.fields[key]])));
    live?.editor.show(shape);
    // Setting the shape alone spares every other control a redraw before the question is sent.
    if (Object.keys(others).length) draft.update(changes);
    else set("shape", { data: shape });
  };

  /** A new shape starts a new event, so that saving it cannot overwrite the one that was open. */
  const beginEvent = (shape) => replaceShape(shape, draft.fields.identity ? AS_NEW : {});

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
    framing = false;
    element("page").dataset.tool = tool;
    const build = (points) => citytide.shapes[tool](points, widthM);
    sketch = new citytide.Sketch(live.map.leaflet, tool, build, (shape) => {
      chooseTool();
      if (shape) beginEvent(shape);
    });
    if (live.map.leaflet.getContainer().matches(":focus-visible")) {
      element("prompt").textContent = BY_KEYBOARD;
    }
  };

  const actions = {
    draw: (tool) => live && chooseTool(sketch?.tool === tool ? undefined : tool),
    erase: () => draft.fields.shape && replaceShape(null),
    undo: () => earlier.length && draft.update(earlier.pop()),
    tab: (value) => set("tabs", { value }),
    openDraft: (json) => set("opened", { data: JSON.parse(json) }),
    delete: send("delete"),
    restore: send("restore"),
    backtestTable: send("backtest-csv"),

    open(id) {
      set("backtest", { opened: false });
      send("chosen")(id);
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

  // The second half of a double click would save a twin, delete the next row or drop the tool.
  const ONCE =
    "#events-save, #events-save-copy, [data-events-action=delete], [data-events-action=draw]";
  const ignoreSecondClick = (event) => {
    if (event.detail > 1 && event.target.closest?.(ONCE)) event.stopPropagation();
  };
  addEventListener("click", ignoreSecondClick, { capture: true });

  // Plotly does not follow a finger, and would label the place where it came down.
  const onPlot = (target) => target.closest?.("#events-chart .nsewdrag");
  const followChart = ({ target, clientX }) =>
    onPlot(target) && live?.scene.pointAt(clientX, target);
  for (const type of ["pointerdown", "pointermove"]) addEventListener(type, followChart);
  const keepFromPlotly = (event) => onPlot(event.target) && event.stopPropagation();
  addEventListener("touchstart", keepFromPlotly, { capture: true });

  // Dash's upload control drops a file over its limit without a word.
  const refuseLarge = ({ target, dataTransfer }) => {
    if (!target.closest?.(".events-upload")) return;
    const [file] = dataTransfer?.files ?? target.files ?? [];
    const limit = Number(element("page").dataset.maxBytes);
    if (!(file?.size > limit)) return;
    const megabytes = limit / 2 ** 20;
    citytide.complain(
      new Error(`${file.name} is over ${megabytes} MB. Keep only the event's shapes.`),
    );
  };
  for (const type of ["change", "drop"]) addEventListener(type, refuseLarge, { capture: true });

  draft.opened = () => {
    earlier = [];
    frameNextAnswer();
    if (sketch && live) chooseTool();
  };

  draft.changed = ({ before, isNew }) => {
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
    // Saving changes only the identity. After any other change, its note is out of date.
    const content = (fields) => JSON.stringify({ ...fields, identity: null });
    if (content(before) !== content(draft.fields)) set("save-note", { children: null });
    element("title").textContent = name;
  };

  const stage = (scene) => {
    const isCurrent = draft.isAnsweredBy(scene);
    if (isCurrent) element("page").classList.remove("waiting");
    waitingScene = live ? undefined : scene;
    if (!live) return;
    live.scene.stage(scene);
    if (!isCurrent) return;
    if (framing) frame(scene.cells);
    requestAnimationFrame(keepClearOfAnswer);
    framing = false;
  };

  dash_clientside.events = {
    ...dash_clientside.events,
    staged: stage,

    uploaded(shape) {
      frameNextAnswer();
      if (sketch) chooseTool();
      beginEvent(shape);
    },

    widened(value) {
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
    const own = { map, editor, scene: new citytide.EventScene(map, { city, method }) };
    live = own;
    map.signal.addEventListener("abort", () => {
      if (live !== own) return;
      sketch?.stop();
      [live, sketch] = [];
    });
    set("width", { value: widthM });
    editor.show(draft.fields.shape);
    if (waitingScene) stage(waitingScene);
  });
}
