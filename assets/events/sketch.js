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
    #nearPx = NEAR_PX;

    /** `build` makes a shape from points. `done` gets that shape, or nothing on cancelling. */
    constructor(leaflet, tool, build, done) {
      Object.assign(this, { leaflet, tool, build, done });
      this.twoPoints = tool === "rectangle" || tool === "circle";
      this.#layer.addTo(leaflet);
      if (this.twoPoints) leaflet.dragging.disable();
      const on = (target, type, listener) =>
        target.addEventListener(type, listener, { signal: this.#listening.signal });
      const container = leaflet.getContainer();
      on(container, "pointerdown", (event) => this.#press(event));
      on(container, "pointermove", (event) => this.#preview(leaflet.mouseEventToLatLng(event)));
      on(window, "pointerup", (event) => this.#release(event));
      on(window, "keydown", (event) => this.#key(event));
      container.focus({ preventScroll: true });
    }

    /** Remove the preview and the listeners, and let the map be dragged again. */
    stop() {
      this.#listening.abort();
      this.#layer.remove();
      this.leaflet.dragging.enable();
    }

    #press(event) {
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
      if (this.#points.length >= MIN_POINTS[this.tool]) this.done(this.build(this.#points));
    }

    #preview(pointer) {
      if (this.#listening.signal.aborted) return;
      const points = pointer ? [...this.#points, pointer] : this.#points;
      const outline =
        points.length > 1 ? citytide.shapes.layers(this.build(points), this.leaflet) : [];
      const style = { radius: 4, className: "events-corner", interactive: false };
      this.#layer.clearLayers();
      for (const layer of outline) this.#layer.addLayer(layer);
      for (const point of this.#points) this.#layer.addLayer(L.circleMarker(point, style));
    }
  };
}
