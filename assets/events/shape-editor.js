// Shows the shape with handles that change it: corners, middles that add a corner, and one to move it.
window.citytide ??= {};

{
  const ROOM_FOR_MIDDLE_PX = 44;
  const ROOM_FOR_CORNERS_PX = 24;

  citytide.ShapeEditor = class {
    #outline = L.layerGroup();
    #handles = L.layerGroup();
    #shape;

    /** `changed` gets the new shape when a handle is let go. */
    constructor(leaflet, changed) {
      Object.assign(this, { leaflet, changed });
      leaflet.addLayer(this.#outline).addLayer(this.#handles);
      leaflet.on("zoomend", () => this.show(this.#shape));
    }

    show(shape) {
      this.#shape = shape;
      this.#draw(shape);
      this.#handles.clearLayers();
      if (!shape) return;
      const { shapes } = citytide;
      const { tool, points } = shapes.parts(shape);
      const bounds = shapes.bounds(shape);
      const roomy =
        this.#pixelsBetween(bounds.getSouthWest(), bounds.getNorthEast()) > ROOM_FOR_CORNERS_PX;
      if (tool !== "route" || !roomy) {
        const centre = bounds.getCenter();
        this.#handle("move", "Drag to move", centre, (to) => shapes.moved(shape, centre, to));
      }
      if (!tool || !roomy) return;
      const build = (changed) => shapes[tool](changed, shape.properties.width_m);
      if (tool === "circle") {
        this.#handle("corner", "Drag to resize", points[1], (to) => build([points[0], to]));
      } else {
        this.#middles(tool, points, build);
        this.#corners(tool, points, build);
      }
    }

    #corners(tool, points, build) {
      const label = "Drag to move. Double-click to remove";
      points.forEach((point, i) => {
        const handle = this.#handle("corner", label, point, (to) => build(points.with(i, to)));
        handle.on("dblclick contextmenu", () => {
          if (points.length > (tool === "route" ? 2 : 3))
            this.changed(build(points.toSpliced(i, 1)));
        });
      });
    }

    #middles(tool, points, build) {
      points.forEach((point, i) => {
        const next = points[i + 1] ?? (tool === "polygon" && points[0]);
        if (!next || this.#pixelsBetween(point, next) < ROOM_FOR_MIDDLE_PX) return;
        const middle = L.latLngBounds(point, next).getCenter();
        const withCorner = (to) => build(points.toSpliced(i + 1, 0, to));
        this.#handle("middle", "Drag to add a corner", middle, withCorner);
      });
    }

    #handle(kind, title, at, shapeWith) {
      const icon = L.divIcon({ className: `events-handle ${kind}`, iconSize: [22, 22] });
      const handle = L.marker(at, { icon, title, draggable: true, keyboard: false });
      handle.on("drag", () => this.#draw(shapeWith(handle.getLatLng())));
      handle.on("dragend", () => this.changed(shapeWith(handle.getLatLng())));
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
