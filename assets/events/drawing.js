// Connects the drawing tools, the shape's handles and sizes, and Undo to the draft on the events page.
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
  /** What each tool's fields hold before there is a shape. Null cannot be typed yet. */
  const EMPTY_SIZES = {
    polygon: { area: null },
    rectangle: { width: 0, height: 0, area: 0 },
    circle: { radius: 0 },
    route: { length: null },
  };
  const NEW_EVENT_FIELDS = { identity: null, name: "", venue: "", official: "", leftOut: [] };

  const draft = citytide.eventDraft;
  const set = (id, props) => dash_clientside.set_props(`events-${id}`, props);
  const element = (id) => document.getElementById(`events-${id}`);

  /** The map with its shape editor and size fields. It is undefined until the map is ready. */
  let live;
  /** The drawing in progress, while a tool is chosen. */
  let sketch;
  let undoStack = [];
  /** The shape that is shown. It is ahead of the draft's until Dash has passed a change on. */
  let shown = null;
  /** While a size is typed: the shape as it was before the first key. */
  let beforeTyping;
  /** The width of the next route. */
  let widthM;
  let stripHeight = 0;
  /** Whether to fit the map to the shape and its cells when the next answer arrives. */
  let fitPending = false;

  const fitToShape = (shape, cells = []) => {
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

  /** Show a line under the tools, or else the prompt of the tool that is chosen. */
  const say = (text, isFault = false) => {
    const byKeyboard = live?.map.leaflet.getContainer().matches(":focus-visible");
    const prompt = sketch ? (byKeyboard ? KEYBOARD_PROMPT : PROMPTS[sketch.tool]) : "";
    element("prompt").textContent = text || prompt;
    element("prompt").classList.toggle("fault", Boolean(text) && isFault);
  };

  /** Show the sizes of a shape, or the empty fields of the tool that is chosen. */
  const showSizes = (shape) => {
    const tool = sketch?.tool;
    const empty = tool === "route" ? { ...EMPTY_SIZES.route, width: widthM } : EMPTY_SIZES[tool];
    const sizes = shape ? citytide.sizes.of(shape) : {};
    const names = Object.keys(empty ?? sizes);
    // A shape with no extent, such as a polygon on one line, cannot be scaled.
    live?.fields.show(Object.fromEntries(names.map((n) => [n, sizes[n] || (empty?.[n] ?? null)])));
  };

  /** Mark a polygon's crossings. With `trim`, a polygon with a small overshoot is replaced. */
  const checkCrossings = async (shape, trim) => {
    if (!shape?.geometry.type.endsWith("Polygon") || citytide.shapes.isRectangle(shape)) return;
    const options = { method: "POST", body: JSON.stringify(shape), signal: live.map.signal };
    // If the check fails, so does the estimate, which says why.
    const { crossings = [], trimmed } = await citytide
      .request("/_citytide/events/crossings", options)
      .then((response) => response.json())
      .catch(() => ({}));
    if (shape !== shown || sketch || !live || live.editor.dragging) return;
    live.editor.markCrossings(crossings);
    if (crossings.length) live.fields.show({ area: null });
    if (!(trimmed && trim)) return;
    setShape(trimmed);
    say("A small overshoot was trimmed.");
  };

  const display = (shape, trim = false) => {
    shown = shape;
    if (shape?.properties.width_m) widthM = shape.properties.width_m;
    if (!live || sketch) return;
    live.editor.show(shape);
    showSizes(shape);
    say("");
    if (shape && !citytide.shapes.isIntricate(shape)) checkCrossings(shape, trim);
  };

  /** Setting only the shape is faster than `draft.update`, which draws all controls again. */
  const setShape = (shape, trim) => {
    display(shape, trim);
    set("shape", { data: shape });
  };

  const endTyping = () => {
    beforeTyping = undefined;
    live?.fields.forget();
  };

  const replaceShape = (shape, others = {}) => {
    const before = Object.keys(others).map((key) => [key, draft.fields[key]]);
    undoStack.push({ ...Object.fromEntries(before), shape: shown });
    endTyping();
    if (!before.length) return setShape(shape, true);
    display(shape, true);
    draft.update({ shape, ...others });
  };

  /** A new shape starts a new event, so that saving it cannot overwrite the one that was open. */
  const beginEvent = (shape) => replaceShape(shape, draft.fields.identity ? NEW_EVENT_FIELDS : {});

  const chooseTool = (tool) => {
    sketch?.stop();
    sketch = undefined;
    endTyping();
    for (const button of document.querySelectorAll("[data-events-action=draw]")) {
      button.setAttribute("aria-pressed", button.dataset.value === tool);
    }
    element("page").toggleAttribute("data-tool", Boolean(tool));
    if (!tool) return;
    live.editor.show(null);
    // An answer that is still on its way must not move the map while the viewer draws.
    fitPending = false;
    element("page").dataset.tool = tool;
    sketch = new citytide.Sketch(live.map.leaflet, tool, {
      build: (points) => citytide.shapes[tool](points, widthM),
      changed: showSizes,
      done: endSketch,
    });
    showSizes();
    say("");
  };

  /** Put the tool down. With no new shape, the earlier one shows again. */
  const endSketch = (shape) => {
    chooseTool();
    if (shape) beginEvent(shape);
    else display(shown);
  };

  /** A typed size finishes a drawing. A circle or a rectangle needs no more than its centre. */
  const sketchWithSize = (name, value) => {
    const { shapes, sizes } = citytide;
    const centre = sketch.start ?? live.map.visibleBounds().getCenter();
    if (sketch.tool === "rectangle")
      return sizes.square(centre, name === "area" ? value ** 0.5 : value);
    const shape = sketch.tool === "circle" ? shapes.circle([centre, centre]) : sketch.shape;
    return shape && sizes.of(shape)[name] ? sizes.resized(shape, name, value) : undefined;
  };

  /** All that is typed in one visit to a field resizes the same shape, and is one step of Undo. */
  const typing = {
    say: (fault) => say(fault, true),

    typed(name, value) {
      if (sketch?.tool === "route" && name === "width") widthM = value;
      if (sketch) return sketch.refresh();
      if (!beforeTyping) undoStack.push({ shape: shown });
      beforeTyping ??= shown;
      const shape = citytide.sizes.resized(beforeTyping, name, value);
      if (JSON.stringify(shape) !== JSON.stringify(shown)) setShape(shape);
    },

    confirmed(name, value) {
      if (sketch && !(sketch.tool === "route" && name === "width")) {
        const shape = sketchWithSize(name, value);
        if (!shape) return;
        endSketch(shape);
      } else this.typed(name, value);
      beforeTyping = undefined;
      if (sketch) return;
      if (!live.map.visibleBounds().contains(citytide.shapes.bounds(shown))) fitToShape(shown);
    },

    cancelled() {
      if (!beforeTyping) return;
      const fault = element("prompt").textContent;
      beforeTyping = undefined;
      setShape(undoStack.pop().shape);
      say(fault, true);
    },
  };

  /** While a tool is chosen, a digit starts to type the size. Leaflet would take 6 as a zoom key. */
  const typeSizeOnDigit = (event) => {
    if (!sketch || !/^\d$/.test(event.key) || event.ctrlKey || event.metaKey) return;
    event.stopPropagation();
    sketch.refresh();
    live.fields.focus();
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
      draw: (tool) => live && (sketch?.tool === tool ? endSketch() : chooseTool(tool)),
      erase: () => draft.fields.shape && replaceShape(null),
      undo() {
        endTyping();
        if (undoStack.length) draft.update(undoStack.pop());
      },
    },

    /** Another event was opened: forget Undo, put the tool down and go to the event's shape. */
    reset() {
      undoStack = [];
      fitOnNextAnswer();
      endTyping();
      if (sketch && live) endSketch();
    },

    /** Show the draft's shape. */
    show(shape) {
      if (shape !== shown && JSON.stringify(shape) !== JSON.stringify(shown)) display(shape);
    },

    /** The answer to the latest question has arrived. */
    answered(scene) {
      if (fitPending) fitToShape(shown, scene.cells);
      // An intricate shape is slow to send, so it is checked only once it has been refused.
      if (!scene.cells.length && shown && citytide.shapes.isIntricate(shown)) checkCrossings(shown);
      requestAnimationFrame(keepClearOfAnswer);
      fitPending = false;
    },

    /** Start to draw on a map that is ready. */
    attach(map) {
      const editor = new citytide.ShapeEditor(map.leaflet, {
        onDrag: showSizes,
        onChange: (shape) => replaceShape(shape),
      });
      const parts = { map, editor, fields: new citytide.SizeFields(element("size"), typing) };
      live = parts;
      map.signal.addEventListener("abort", () => {
        if (live !== parts) return;
        sketch?.stop();
        [live, sketch] = [];
      });
      const options = { capture: true, signal: map.signal };
      map.element.addEventListener("keydown", typeSizeOnDigit, options);
      widthM ??= Number(element("size").dataset.defaultWidth);
      display(draft.fields.shape);
    },
  };

  dash_clientside.events = {
    ...dash_clientside.events,

    uploaded(shape) {
      fitOnNextAnswer();
      if (sketch) chooseTool();
      beginEvent(shape);
    },
  };
}
