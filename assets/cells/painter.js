// Draws cells on two canvases. One holds the colours and is refilled each frame from runs of pixels
// that are computed once for each view. The other holds lines and names, which stay the same.
window.citytide ??= {};

{
  const MIN_BORDERED_CELL_PX = 12;
  const LABEL_SPACING_PX = { across: 34, down: 19 };
  const TEXT_COLOUR = "#16202a";
  const TYPEFACE = 'Inter, "Citytide CJK", system-ui, sans-serif';

  citytide.Painter = class {
    #runs = new Int32Array();
    #smallCells;
    #painted = false;
    #marked = [];

    /** `names` is false where street tiles already name the places; venues are always named. */
    constructor(geometry, { names }) {
      Object.assign(this, { geometry, names });
      this.fills = citytide.text.element("canvas", "cell-fills");
      this.lines = citytide.text.element("canvas", "cell-lines");
      this.colours = new Uint32Array(geometry.count);
    }

    setView(view) {
      if (!view.width || !view.height) return;
      this.view = view;
      const { small, others } = citytide.SmallCells.split(this.geometry, view);
      this.#runs = this.geometry.pixelRuns(view, others);
      this.#smallCells = new citytide.SmallCells(this.geometry, view, small, this.#runs);
      if (this.image?.width !== view.width || this.image?.height !== view.height) {
        this.#resize(this.fills, 1);
        this.#resize(this.lines, devicePixelRatio);
        this.image = new ImageData(view.width, view.height);
        this.pixels = new Uint32Array(this.image.data.buffer);
      }
      this.pixels.fill(0);
      this.#fill();
      this.drawLines();
    }

    paint(values, scale) {
      scale.colourInto(this.colours, values);
      this.#painted = true;
      if (this.view) this.#fill();
    }

    /** Outline some cells. */
    mark(cells) {
      this.#marked = cells;
      this.drawLines();
    }

    #resize(canvas, pixelRatio) {
      const { width, height } = this.view;
      Object.assign(canvas, { width: width * pixelRatio, height: height * pixelRatio });
      Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    }

    #fill() {
      const { pixels, colours } = this;
      const runs = this.#runs;
      for (let i = 0; this.#painted && i < runs.length; i += 3) {
        const colour = colours[runs[i + 2]];
        for (let pixel = runs[i], end = runs[i + 1]; pixel < end; pixel++) pixels[pixel] = colour;
      }
      if (this.#painted) this.#smallCells.fill(pixels, colours);
      this.fills.getContext("2d").putImageData(this.image, 0, 0);
    }

    drawLines() {
      const { geometry, view } = this;
      if (!view) return;
      const context = this.lines.getContext("2d");
      const pixelRatio = this.lines.width / view.width;
      context.setTransform(pixelRatio, 0, 0, pixelRatio, 0, 0);
      context.clearRect(0, 0, view.width, view.height);
      context.lineJoin = "round";
      const stroke = (shapes, colour, width) => {
        Object.assign(context, { strokeStyle: colour, lineWidth: width });
        for (const shape of shapes) {
          context.beginPath();
          geometry.trace(context, shape, view);
          context.stroke();
        }
      };
      const large = geometry.cellsInView(view).filter((cell) => {
        const box = geometry.boxes[cell];
        return (box[2] - box[0]) * view.scale >= MIN_BORDERED_CELL_PX;
      });
      stroke(large, "rgb(40 50 60 / 9%)", 1 / pixelRatio);
      stroke([geometry.outline], "rgb(90 102 114 / 80%)", 1.2);
      // Many small cells under thick lines would hide their own colours.
      const weight = this.#marked.length > 9 ? 0.5 : 1;
      stroke(this.#marked, "#fff", 4 * weight);
      stroke(this.#marked, TEXT_COLOUR, 1.8 * weight);
      this.#writeNames(context);
    }

    #writeNames(context) {
      const { scale, left, top, width, height, textPx = 11 } = this.view;
      const textScale = textPx / 11;
      const reach = 2 * LABEL_SPACING_PX.down * textScale;
      /** For each band of that height, the names that were written in it or next to it. */
      const bands = Array.from({ length: Math.floor(height / reach) + 3 }, () => []);
      Object.assign(context, {
        textAlign: "center",
        textBaseline: "middle",
        lineWidth: 3 * textScale,
      });
      Object.assign(context, { strokeStyle: "rgb(255 255 255 / 78%)", fillStyle: TEXT_COLOUR });
      for (const { name, at, venue } of this.geometry.places) {
        const [x, y] = [at[0] * scale - left, at[1] * scale - top];
        if (x < 0 || y < 0 || x > width || y > height || !(venue || this.names)) continue;
        const band = Math.floor(y / reach) + 1;
        const fits = (clearance) =>
          bands[band].every(
            (other) =>
              Math.abs(other.y - y) >= reach || Math.abs(other.x - x) > other.clearance + clearance,
          );
        if (!fits(0)) continue;
        context.font = `${venue ? 700 : 500} ${textPx}px ${TYPEFACE}`;
        const halfWidth = context.measureText(name).width / 2;
        if (!fits(halfWidth)) continue;
        const written = { x, y, clearance: halfWidth + LABEL_SPACING_PX.across * textScale };
        for (const near of bands.slice(band - 1, band + 2)) near.push(written);
        const line = venue ? y - textPx : y;
        context.strokeText(name, x, line);
        context.fillText(name, x, line);
        if (venue) {
          context.beginPath();
          context.arc(x, y, 2.5 * textScale, 0, 2 * Math.PI);
          context.stroke();
          context.fill();
        }
      }
    }
  };
}
