// A city's shapes on the Web Mercator square, which runs from 0 to 1, and their pixels on screen.
// A view places that square: pixel = position × view.scale − (view.left, view.top).
window.citytide ??= {};

citytide.mercator = (lon, lat) => [
  lon / 360 + 0.5,
  0.5 - Math.atanh(Math.sin((lat * Math.PI) / 180)) / (2 * Math.PI),
];

citytide.Geometry = class {
  /** Takes the result of `shapes_payload`. */
  static fromJson({ points: degrees, places, ...rest }) {
    const points = new Float64Array(degrees.length);
    for (let i = 0; i < degrees.length; i += 2) {
      points.set(citytide.mercator(degrees[i], degrees[i + 1]), i);
    }
    return new citytide.Geometry({ ...rest, points }, places);
  }

  /** Takes the columns of `pack_geometry`. */
  static unpack(packed) {
    const { ids, ownNames, partOf, labelCells, labelsAcross, labelsUp, labelSteps } = packed;
    const names = ids.map((id, cell) => ownNames[cell] || `Cell ${id}`);
    const placeNames = Object.assign([...names], partOf);
    const starts = (sizes, extra) => {
      const sums = new Int32Array(sizes.length + 1);
      for (let i = 0; i < sizes.length; i++) sums[i + 1] = sums[i] + sizes[i] + extra;
      return sums;
    };
    const [ringStarts, shapeStarts] = [starts(packed.ringSizes, 1), starts(packed.ringCounts, 0)];
    const points = citytide.Geometry.#unpackPoints(packed, ringStarts);
    const parts = { ids, names, placeNames, points, ringStarts, shapeStarts };
    const geometry = new citytide.Geometry(parts, packed.venues);
    labelCells.forEach((cell, label) => {
      const [left, top, right, bottom] = geometry.boxes[cell];
      const x = left + ((right - left) * labelsAcross[label]) / labelSteps;
      const y = bottom - ((bottom - top) * labelsUp[label]) / labelSteps;
      geometry.places.push({ name: placeNames[cell], at: [x, y], venue: false });
    });
    return geometry;
  }

  static #unpackPoints({ lonSteps, latSteps, corners, unitsPerDegree }, ringStarts) {
    const [xs, ys] = [0, 1].map(() => new Float64Array(lonSteps.length));
    for (let i = 0, lon = 0, lat = 0; i < xs.length; i++) {
      lon += lonSteps[i];
      lat += latSteps[i];
      const at = citytide.mercator(lon / unitsPerDegree, lat / unitsPerDegree);
      xs[i] = at[0];
      ys[i] = at[1];
    }
    const points = new Float64Array(2 * ringStarts.at(-1));
    for (let ring = 0, read = 0, unused = 0, reused = 0; ring < ringStarts.length - 1; ring++) {
      const first = 2 * ringStarts[ring];
      const last = 2 * ringStarts[ring + 1] - 2;
      for (let i = first; i < last; i += 2) {
        const code = corners[read++];
        reused += code > 0 ? code - 1 : code;
        const corner = code ? reused : unused++;
        points[i] = xs[corner];
        points[i + 1] = ys[corner];
      }
      points[last] = points[first];
      points[last + 1] = points[first + 1];
    }
    return points;
  }

  /** There is a shape for each cell, then one for the outline. `points` are on the square. */
  constructor({ ids, names, placeNames, points, ringStarts, shapeStarts }, places) {
    Object.assign(this, { ids, names, placeNames, points, ringStarts, shapeStarts });
    this.count = names.length;
    this.outline = this.count;
    this.places = places.map((p) => ({ ...p, at: citytide.mercator(p.lon, p.lat) }));
    /** Each shape's area, with any holes counted as part of it. */
    this.areas = new Float64Array(this.count + 1);
    this.boxes = Array.from(this.areas, (_, shape) => this.#measure(shape));
  }

  #measure(shape) {
    const { points, ringStarts, shapeStarts } = this;
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let ring = shapeStarts[shape]; ring < shapeStarts[shape + 1]; ring++) {
      const first = 2 * ringStarts[ring];
      let twiceArea = 0;
      for (let i = first; i < 2 * ringStarts[ring + 1] - 2; i += 2) {
        const x = points[i];
        const y = points[i + 1];
        if (x < box[0]) box[0] = x;
        if (y < box[1]) box[1] = y;
        if (x > box[2]) box[2] = x;
        if (y > box[3]) box[3] = y;
        twiceArea += (x + points[i + 2] - 2 * points[first]) * (points[i + 3] - y);
      }
      this.areas[shape] += Math.abs(twiceArea) / 2;
    }
    return box;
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
    const empty = [Infinity, Infinity, -Infinity, -Infinity];
    return shapes.reduce((box, shape) => this.#extend(box, this.boxes[shape]), empty);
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
   * Which pixels belong to which of some cells, as triples of first pixel, end pixel and cell.
   *
   * A canvas cannot compute this, because it blends the colours along every edge.
   */
  pixelRuns({ scale, left, top, width, height }, cells) {
    const crossings = Array.from({ length: height }, () => []);
    const counts = new Int32Array(height);
    let runs = new Int32Array(3 * 1024);
    let size = 0;
    const pixel = (position, origin, limit) =>
      Math.min(Math.max(Math.round(position * scale - origin), 0), limit) | 0;
    const cross = (x1, y1, x2, y2) => {
      const end = pixel(Math.max(y1, y2), top, height);
      for (let row = pixel(Math.min(y1, y2), top, height); row < end; row++) {
        const along = ((row + 0.5 + top) / scale - y1) / (y2 - y1);
        const column = pixel(x1 + along * (x2 - x1), left, width);
        // Each row's columns are kept in order.
        const columns = crossings[row];
        let at = counts[row]++;
        for (; at > 0 && columns[at - 1] > column; at--) columns[at] = columns[at - 1];
        columns[at] = column;
      }
    };
    for (const cell of cells) {
      this.#eachEdge(cell, cross);
      const end = pixel(this.boxes[cell][3], top, height);
      for (let row = pixel(this.boxes[cell][1], top, height); row < end; row++) {
        const columns = crossings[row];
        for (let at = 1; at < counts[row]; at += 2) {
          if (columns[at] === columns[at - 1]) continue;
          if (size === runs.length) {
            const full = runs;
            runs = new Int32Array(2 * size);
            runs.set(full);
          }
          runs[size++] = row * width + columns[at - 1];
          runs[size++] = row * width + columns[at];
          runs[size++] = cell;
        }
        counts[row] = 0;
      }
    }
    return runs.subarray(0, size);
  }
};
