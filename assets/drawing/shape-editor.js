// Shows the shape with its handles. A "corner" handle moves a corner, a "middle" handle adds a
// corner to a side or moves a rectangle's side, and the "move" handle moves the whole shape.
window.citytide ??= {};

{
  const MIN_SIDE_FOR_MIDDLE_PX = 44;
  const MIN_SIZE_FOR_CORNERS_PX = 24;
  /** A polygon needs this much size for each corner, or its handles would hide it. */
  const SIZE_PER_CORNER_PX = 6;

  citytide.ShapeEditor = class {
    #outline = L.layerGroup();
    #handles = L.layerGroup();
    #crossings = L.layerGroup();
    #shape;
    /** Whether the viewer holds a handle. */
    dragging = false;

    /** `onDrag` gets the changing shape while a handle moves, and `onChange` when it is let go. */
    constructor(leaflet, { onDrag, onChange }) {
      Object.assign(this, { leaflet, onDrag, onChange });
      leaflet.addLayer(this.#outline).addLayer(this.#handles).addLayer(this.#crossings);
      leaflet.on("zoomend", () => this.#render(this.#shape));
    }

    show(shape) {
      if (shape === this.#shape) return;
      this.#shape = shape;
      this.#crossings.clearLayers();
      this.#render(shape);
    }

    /** Mark where the shape's edges cross, until the shape changes. */
    markCrossings(positions) {
      this.#crossings.clearLayers();
      positions.forEach(([lng, lat], i) => {
        const html = i ? "" : citytide.text.element("span", "", "Edges cross here");
        const icon = L.divIcon({ className: "drawing-crossing", iconSize: [30, 30], html });
        this.#crossings.addLayer(
          L.marker([lat, lng], { icon, interactive: false, keyboard: false }),
        );
      });
    }

    #render(shape) {
      this.dragging = false;
      this.#draw(shape);
      this.#handles.clearLayers();
      if (!shape) return;
      const { shapes } = citytide;
      const { tool, points } = shapes.parts(shape);
      const bounds = shapes.bounds(shape);
      const corners = tool === "polygon" ? points.length : 0;
      const needed = Math.max(MIN_SIZE_FOR_CORNERS_PX, SIZE_PER_CORNER_PX * corners);
      const fitsCorners =
        this.#pixelsBetween(bounds.getSouthWest(), bounds.getNorthEast()) > needed;
      if (tool !== "route" || !fitsCorners) {
        const centre = bounds.getCenter();
        this.#handle("move", "Drag to move", centre, (to) => shapes.moved(shape, centre, to));
      }
      if (!tool || !fitsCorners) return;
      const build = (changed) => shapes[tool](changed, shape.properties.width_m);
      if (tool === "circle") {
        this.#handle("corner", "Drag to resize", points[1], (to) => build([points[0], to]));
      } else {
        this.#middles(tool, points, build, shapes.isRectangle(shape));
        this.#corners(tool, points, build);
      }
    }

    #corners(tool, points, build) {
      const label = "Drag to move. Double-click to remove";
      points.forEach((point, i) => {
        const handle = this.#handle("corner", label, point, (to) => build(points.with(i, to)));
        handle.on("dblclick contextmenu", () => {
          if (points.length > (tool === "route" ? 2 : 3))
            this.onChange(build(points.toSpliced(i, 1)));
        });
      });
    }

    #middles(tool, points, build, isRectangle) {
      points.forEach((point, i) => {
        const next = points[i + 1] ?? (tool === "polygon" && points[0]);
        if (!next || this.#pixelsBetween(point, next) < MIN_SIDE_FOR_MIDDLE_PX) return;
        const middle = L.latLngBounds(point, next).getCenter();
        const withCorner = (to) => build(points.toSpliced(i + 1, 0, to));
        const axis = point.lat === next.lat ? "lat" : "lng";
        const withSide = (to) =>
          build(
            points.map((at) => (at === point || at === next ? { ...at, [axis]: to[axis] } : at)),
          );
        if (isRectangle) this.#handle("middle", "Drag to move this side", middle, withSide);
        else this.#handle("middle", "Drag to add a corner", middle, withCorner);
      });
    }

    #handle(kind, title, at, shapeWith) {
      const icon = L.divIcon({ className: `drawing-handle ${kind}`, iconSize: [22, 22] });
      const handle = L.marker(at, { icon, title, draggable: true, keyboard: false });
      handle.on("drag", () => {
        const shape = shapeWith(handle.getLatLng());
        this.dragging = true;
        this.#crossings.clearLayers();
        this.#draw(shape);
        this.onDrag(shape);
      });
      handle.on("dragend", () => this.onChange(shapeWith(handle.getLatLng())));
      return handle.addTo(this.#handles);
    }

    #draw(shape) {
      this.#outline.clearLayers();
      if (!shape) return;
      for (const layer of citytide.shapes.layers(shape, this.leaflet))
        this.#outline.addLayer(layer);
    }

    #pixelsBetween(first, second) {
      return this.leaflet.project(first).distanceTo(this.leaflet.project(second));
    }
  };
}
