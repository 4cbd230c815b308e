// Cells of about a pixel or less. Such a pixel gets the mean colour of the cells in it, by area.
// With only the cell at each pixel's centre, the others would vanish and a grid would show moiré.
window.citytide ??= {};

{
  const MAX_AREA_PX = 1.5;
  const MAX_SIDE_PX = 4;
  const FULL_WEIGHT = 256;

  citytide.SmallCells = class {
    /** The pixels that small cells touch, and where each one's entries end. */
    #pixels = new Int32Array();
    #ends;
    /** An entry is a cell and its weight. A pixel's weights add up to `FULL_WEIGHT`. */
    #cells;
    #weights;

    /** Split the cells in view into those that are `small` and the `others`. */
    static split(geometry, view) {
      const { boxes, areas } = geometry;
      const [maxArea, maxSide] = [MAX_AREA_PX / view.scale ** 2, MAX_SIDE_PX / view.scale];
      const [small, others] = [[], []];
      for (const cell of geometry.cellsInView(view)) {
        const box = boxes[cell];
        const isSmall =
          areas[cell] < maxArea && box[2] - box[0] < maxSide && box[3] - box[1] < maxSide;
        (isSmall ? small : others).push(cell);
      }
      return { small, others };
    }

    /** `runs` are those of the other cells, which fill what small cells leave of a pixel. */
    constructor(geometry, view, small, runs) {
      if (!small.length) return;
      const size = view.width * view.height;
      const [next, covered] = [new Int32Array(size), new Float32Array(size)];
      const under = new Int32Array(size).fill(-1);
      for (let i = 0; i < runs.length; i += 3) under.fill(runs[i + 2], runs[i], runs[i + 1]);
      this.#eachOverlap(geometry, view, small, (pixel, _cell, area) => {
        next[pixel]++;
        covered[pixel] += area;
      });

      const [pixels, ends] = [[], []];
      let count = 0;
      for (let pixel = 0; pixel < size; pixel++) {
        if (!next[pixel]) continue;
        const entries = next[pixel] + Number(under[pixel] >= 0 && covered[pixel] < 1);
        next[pixel] = count;
        count += entries;
        pixels.push(pixel);
        ends.push(count);
      }
      const [cells, areas] = [new Int32Array(count), new Float32Array(count)];
      this.#eachOverlap(geometry, view, small, (pixel, cell, area) => {
        cells[next[pixel]] = cell;
        areas[next[pixel]++] = area;
      });

      const weights = new Uint16Array(count);
      for (let at = 0, entry = 0; at < pixels.length; at++) {
        const pixel = pixels[at];
        let total = covered[pixel];
        if (next[pixel] < ends[at]) {
          cells[next[pixel]] = under[pixel];
          areas[next[pixel]] = 1 - total;
          total = 1;
        }
        // Rounding the running sum keeps the total exact, however many cells share the pixel.
        for (let sum = 0, given = 0; entry < ends[at]; entry++) {
          sum += areas[entry];
          weights[entry] = Math.round((FULL_WEIGHT * sum) / total) - given;
          given += weights[entry];
        }
      }
      this.#pixels = Int32Array.from(pixels);
      this.#ends = Int32Array.from(ends);
      this.#cells = cells;
      this.#weights = weights;
    }

    /** Visit each pixel of each cell's box, with the cell's area spread evenly over the box. */
    #eachOverlap({ boxes, areas }, { scale, left, top, width, height }, cells, visit) {
      for (const cell of cells) {
        const box = boxes[cell];
        const x1 = box[0] * scale - left;
        const y1 = box[1] * scale - top;
        const x2 = box[2] * scale - left;
        const y2 = box[3] * scale - top;
        const filled = (areas[cell] * scale * scale) / ((x2 - x1) * (y2 - y1));
        for (let y = Math.max(Math.floor(y1), 0); y < y2 && y < height; y++) {
          const tall = filled * (Math.min(y + 1, y2) - Math.max(y, y1));
          for (let x = Math.max(Math.floor(x1), 0); x < x2 && x < width; x++) {
            const area = tall * (Math.min(x + 1, x2) - Math.max(x, x1));
            if (area > 0) visit(y * width + x, cell, area);
          }
        }
      }
    }

    /** Write the pixels, from each cell's colour. Red and blue are added up in one number. */
    fill(out, colours) {
      const [pixels, ends, cells, weights] = [this.#pixels, this.#ends, this.#cells, this.#weights];
      for (let at = 0, entry = 0; at < pixels.length; at++) {
        let redAndBlue = 0x800080;
        let green = 0x8000;
        for (const end = ends[at]; entry < end; entry++) {
          const colour = colours[cells[entry]];
          redAndBlue = (redAndBlue + Math.imul(colour & 0xff00ff, weights[entry])) | 0;
          green = (green + Math.imul(colour & 0xff00, weights[entry])) | 0;
        }
        out[pixels[at]] = 0xff000000 | ((redAndBlue >>> 8) & 0xff00ff) | ((green >>> 8) & 0xff00);
      }
    }
  };
}
