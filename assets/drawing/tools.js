// Connects the drawing tools, the shape's handles and sizes, and Undo, for the page that has them.
window.citytide ??= {};

/**
 * The page's elements are `${prefix}-page` and those of `dashboard/drawing/toolbar.py`. `host` has:
 *
 *   changed(shape)    the viewer drew, changed or erased the shape
 *   update(fields)    the same, after Undo, or when other fields of the page change with `shape`
 *   replaced()        a new shape is about to replace the last: those other fields, [before, after]
 *   toolChosen(tool)  a tool was picked up
 */
citytide.drawingTools = (prefix, host) => {
  const PROMPTS = {
    polygon: "Click each corner, then the first again. Esc cancels.",
    rectangle: "Drag from one corner to the opposite one. Esc cancels.",
    circle: "Drag from the centre to the edge, or click it and type a radius. Esc cancels.",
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

  const element = (id) => document.getElementById(`${prefix}-${id}`);

  /** The map with its shape editor and size fields. It is undefined until the map is ready. */
  let live;
  /** The drawing in progress, while a tool is chosen. */
  let sketch;
  let undoStack = [];
  /** The shape that is shown. It is ahead of the page's until that has taken a change in. */
  let shown = null;
  /** While a size is typed: the shape as it was before the first key. */
  let beforeTyping;
  /** The width of the next route. */
  let widthM;

  const fitToShape = (shape, cells = []) => {
    if (!live || !shape) return;
    const { map } = live;
    const bounds = citytide.shapes.bounds(shape);
    // A shape from another city would take the viewer to an empty map, far from this city.
    if (!bounds.intersects(map.boundsAround())) return;
    if (cells.length) bounds.extend(map.boundsAround(cells));
    map.fitBounds(bounds.pad(0.25), { animate: false });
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
      .request("/_citytide/drawing/crossings", options)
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

  const setShape = (shape, trim) => {
    display(shape, trim);
    host.changed(shape);
  };

  const endTyping = () => {
    beforeTyping = undefined;
    live?.fields.forget();
  };

  const replaceShape = (shape, [before, after] = []) => {
    undoStack.push({ ...before, shape: shown });
    endTyping();
    if (!after) return setShape(shape, true);
    display(shape, true);
    host.update({ shape, ...after });
  };

  const chooseTool = (tool) => {
    sketch?.stop();
    sketch = undefined;
    endTyping();
    for (const button of element("page").querySelectorAll("[data-drawing=draw]")) {
      button.setAttribute("aria-pressed", button.dataset.value === tool);
    }
    element("page").toggleAttribute("data-tool", Boolean(tool));
    if (!tool) return;
    live.editor.show(null);
    host.toolChosen?.(tool);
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
    if (shape) replaceShape(shape, host.replaced?.());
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

  const actions = {
    draw: (tool) => (sketch?.tool === tool ? endSketch() : chooseTool(tool)),
    erase: () => shown && replaceShape(null),
    undo() {
      endTyping();
      if (undoStack.length) host.update(undoStack.pop());
    },
  };

  const runAction = ({ target, detail }) => {
    const { drawing, value } = target.closest?.("[data-drawing]")?.dataset ?? {};
    // The second click of a double click would turn the tool off again.
    if (!(drawing === "draw" && detail > 1)) actions[drawing]?.(value);
  };

  return {
    fitToShape,
    say,

    get shape() {
      return shown;
    },

    /** Whether a tool is chosen. */
    get isDrawing() {
      return Boolean(sketch);
    },

    /** Pick a tool up, or put it down if none is named. */
    choose: (tool) => live && (tool ? chooseTool(tool) : sketch && endSketch()),

    /** Take a shape as if it had just been drawn. */
    take: (shape) => endSketch(shape),

    /** The page has opened something else: forget Undo, and put the tool down. */
    reset() {
      undoStack = [];
      endTyping();
      if (sketch && live) endSketch();
    },

    /** Show the page's shape. */
    show(shape) {
      if (shape !== shown && JSON.stringify(shape) !== JSON.stringify(shown)) display(shape);
    },

    /** An intricate shape is slow to send, so it is checked only once it has been refused. */
    refused() {
      if (shown && citytide.shapes.isIntricate(shown)) checkCrossings(shown);
    },

    /** Start to draw on a map that is ready. */
    attach(map, shape) {
      const editor = new citytide.ShapeEditor(map.leaflet, {
        onDrag: showSizes,
        onChange: (changed) => replaceShape(changed),
      });
      const parts = { map, editor, fields: new citytide.SizeFields(element("size"), typing) };
      const { signal } = map;
      live = parts;
      signal.addEventListener("abort", () => {
        if (live !== parts) return;
        sketch?.stop();
        [live, sketch] = [];
      });
      map.element.addEventListener("keydown", typeSizeOnDigit, { capture: true, signal });
      element("page").addEventListener("click", runAction, { signal });
      widthM ??= Number(element("size").dataset.defaultWidth);
      display(shape);
    },
  };
};
