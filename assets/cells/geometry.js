// A city's shapes on the Web Mercator square, which runs from 0 to 1, and their pixels on screen.
// A view places that square: pixel = position × view.scale − (view.left, view.top).
window.citytide ??= {};

citytide.mercator = (lon, lat) => [
  lon / 360 + 0.5,
  0.5 - Math.atanh(Math.sin((lat * Math.PI) / 180)) / (2 * Math.PI),
];

citytide.Geometry = class {
  /** Takes the result of `shapes_payload`: a shape for each cell, then one for the outline. */
  constructor({ names, placeNames, places, points, ringStarts, shapeStarts }) {
    Object.assign(this, { names, placeNames, ringStarts, shapeStarts, count: names.length });
    this.outline = this.count;
    this.places = places.map((p) => ({ ...p, at: citytide.mercator(p.lon, p.lat) }));
    this.points = new Float64Array(points.length);
    for (let i = 0; i < points.length; i += 2) {
      this.points.set(citytide.mercator(points[i], points[i + 1]), i);
    }
    this.boxes = Array.from({ length: this.count + 1 }, (_, shape) => {
      const box = [1, 1, 0, 0];
      this.#eachEdge(shape, (x, y) => this.#extend(box, [x, y, x, y]));
      return box;
    });
  }

  #extend(box, other) {
    for (const i of [0, 1]) {
      box[i] = Math.min(box[i], other[i]);
      box[i + 2] = Math.max(box[i + 2], other[i + 2]);
    }
    return box;
  }

  #eachEdge(shape, visit) {
    const { points, ringStarts, shapeStarts } = this;
    for (let ring = shapeStarts[shape]; ring < shapeStarts[shape + 1]; ring++) {
      for (let i = 2 * ringStarts[ring]; i < 2 * ringStarts[ring + 1] - 2; i += 2) {
        visit(points[i], points[i + 1], points[i + 2], points[i + 3]);
      }
    }
  }

  /** The box [left, top, right, bottom] around some shapes. */
  boxAround(shapes) {
    return shapes.reduce((box, shape) => this.#extend(box, this.boxes[shape]), [1, 1, 0, 0]);
  }

  /** The cells whose bounding boxes overlap a box. */
  cellsOverlapping([left, top, right, bottom]) {
    const cells = [];
    for (let cell = 0; cell < this.count; cell++) {
      const box = this.boxes[cell];
      if (box[0] <= right && box[2] >= left && box[1] <= bottom && box[3] >= top) cells.push(cell);
    }
    return cells;
  }

  cellsInView({ scale, left, top, width, height }) {
    return this.cellsOverlapping(
      [left, top, left + width, top + height].map((edge) => edge / scale),
    );
  }

  /** The cell at a position, if there is one. */
  cellAt(x, y) {
    return this.cellsOverlapping([x, y, x, y]).findLast((cell) => {
      let inside = false;
      this.#eachEdge(cell, (x1, y1, x2, y2) => {
        if (y1 > y !== y2 > y && x < x1 + ((y - y1) / (y2 - y1)) * (x2 - x1)) inside = !inside;
      });
      return inside;
    });
  }

  /** Add a shape to a canvas's current path. */
  trace(context, shape, { scale, left, top }) {
    const { points, ringStarts, shapeStarts } = this;
    for (let ring = shapeStarts[shape]; ring < shapeStarts[shape + 1]; ring++) {
      const first = 2 * ringStarts[ring];
      context.moveTo(points[first] * scale - left, points[first + 1] * scale - top);
      for (let i = first + 2; i < 2 * ringStarts[ring + 1]; i += 2) {
        context.lineTo(points[i] * scale - left, points[i + 1] * scale - top);
      }
    }
  }

  /**
   * Which pixels belong to which cell, as triples of first pixel, end pixel and cell.
   *
   * A canvas cannot compute this, because it blends the colours along every edge.
   */
  pixelRuns(view) {
    const { scale, left, top, width, height } = view;
    const crossings = Array.from({ length: height }, () => []);
    const runs = [];
    const pixel = (position, origin, limit) =>
      Math.min(Math.max(Math.round(position * scale - origin), 0), limit);
    for (const cell of this.cellsInView(view)) {
      this.#eachEdge(cell, (x1, y1, x2, y2) => {
        const end = pixel(Math.max(y1, y2), top, height);
        for (let row = pixel(Math.min(y1, y2), top, height); row < end; row++) {
          const along = ((row + 0.5 + top) / scale - y1) / (y2 - y1);
          crossings[row].push(pixel(x1 + along * (x2 - x1), left, width));
        }
      });
      const end = pixel(this.boxes[cell][3], top, height);
      for (let row = pixel(this.boxes[cell][1], top, height); row < end; row++) {
        const columns = crossings[row];
        if (columns.length > 2) columns.sort((a, b) => a - b);
        else if (columns[0] > columns[1]) columns.reverse();
        while (columns.length) {
          const stop = columns.pop();
          const start = columns.pop();
          if (stop > start) runs.push(row * width + start, row * width + stop, cell);
        }
      }
    }
    return Int32Array.from(runs);
  }
};
