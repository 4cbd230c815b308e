// Draws one new shape by mouse, touch or keyboard. Leaflet.draw is not used: it has no routes with
// a width and no keyboard support, and each edit must be confirmed in a separate mode.
window.citytide ??= {};

{
  const NEAR_PX = 10;
  const NEAR_FINGER_PX = 22;
  const MIN_POINTS = { polygon: 3, route: 2, rectangle: 2, circle: 2 };

  citytide.Sketch = class {
    #points = [];
    #layer = L.layerGroup();
    #listening = new AbortController();
    #pressed;
    #byKeyboard = false;
    #nearPx = NEAR_PX;

    /**
     * `build` makes a shape from points. `changed` gets the unfinished shape, if there is one yet.
     * `done` gets the finished shape, or nothing on cancelling.
     */
    constructor(leaflet, tool, { build, changed, done }) {
      Object.assign(this, { leaflet, tool, build, changed, done });
      this.twoPoints = tool === "rectangle" || tool === "circle";
      this.#layer.addTo(leaflet);
      if (this.twoPoints) leaflet.dragging.disable();
      const on = (target, type, listener) =>
        target.addEventListener(type, listener, { signal: this.#listening.signal });
      const container = leaflet.getContainer();
      on(container, "pointerdown", (event) => this.#press(event));
      on(container, "pointermove", (event) => this.#preview(leaflet.mouseEventToLatLng(event)));
      on(container, "pointerleave", () => this.refresh());
      on(window, "pointerup", (event) => this.#release(event));
      on(window, "keydown", (event) => this.#key(event));
      leaflet.on("move", this.#followCentre, this);
      container.focus({ preventScroll: true });
    }

    /** The first point, if there is one. */
    get start() {
      return this.#points[0];
    }

    /** The shape of the points so far, if they are enough. */
    get shape() {
      return this.#points.length >= MIN_POINTS[this.tool] ? this.build(this.#points) : undefined;
    }

    /** Draw the points so far again. */
    refresh() {
      this.#preview();
    }

    /** Remove the preview and the listeners, and let the map be dragged again. */
    stop() {
      this.#listening.abort();
      this.#layer.remove();
      this.leaflet.off("move", this.#followCentre, this);
      this.leaflet.dragging.enable();
    }

    /** By keyboard, the middle of the map is the pointer. */
    #followCentre() {
      if (this.#byKeyboard) this.#preview(this.leaflet.getCenter());
    }

    #press(event) {
      this.#byKeyboard = false;
      if (event.button || event.target.closest(".leaflet-control")) return;
      if (!event.isPrimary) return this.#pinch();
      this.#pressed = event;
      this.#nearPx = event.pointerType === "touch" ? NEAR_FINGER_PX : NEAR_PX;
      if (this.twoPoints && !this.#points.length) this.#add(this.leaflet.mouseEventToLatLng(event));
    }

    /** A second finger means that the viewer is zooming, so the first touch is not a point. */
    #pinch() {
      this.#pressed = undefined;
      if (this.twoPoints) this.#points = [];
      this.#preview();
    }

    #release(event) {
      const pressed = this.#pressed;
      this.#pressed = undefined;
      if (!pressed) return;
      const panned =
        Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) >
        this.#nearPx / 2;
      if (this.twoPoints || !panned) this.#add(this.leaflet.mouseEventToLatLng(event));
    }

    #key(event) {
      const onMap = event.target === this.leaflet.getContainer();
      this.#byKeyboard ||= onMap;
      if (event.key === "Escape") this.done();
      else if (onMap && event.key === "Enter") this.#finish();
      else if (onMap && event.key === " ") this.#add(this.leaflet.getCenter());
      else if (onMap && event.key === "Backspace") this.#points.pop();
      else return;
      event.preventDefault();
      this.#preview();
    }

    #add(point) {
      const pixel = (at) => this.leaflet.latLngToContainerPoint(at);
      const isAt = (other) => other && pixel(other).distanceTo(pixel(point)) < this.#nearPx;
      const closes = this.tool === "polygon" && isAt(this.#points[0]);
      if (closes || isAt(this.#points.at(-1))) return this.#finish();
      this.#points.push(point);
      if (this.twoPoints) this.#finish();
      this.#preview();
    }

    #finish() {
      const { shape } = this;
      if (shape) this.done(shape);
    }

    #preview(pointer) {
      if (this.#listening.signal.aborted) return;
      const points = pointer ? [...this.#points, pointer] : this.#points;
      const shape = points.length > 1 ? this.build(points) : undefined;
      const outline = shape ? citytide.shapes.layers(shape, this.leaflet) : [];
      const style = { radius: 4, className: "drawing-corner", interactive: false };
      this.#layer.clearLayers();
      for (const layer of outline) this.#layer.addLayer(layer);
      for (const point of this.#points) this.#layer.addLayer(L.circleMarker(point, style));
      this.changed(shape);
    }
  };
}
