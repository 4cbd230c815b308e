// Fetches each day's values once, and keeps only the last few, so that memory use does not grow.
window.citytide ??= {};

{
  const MAX_CACHED_DAYS = 12;
  // The one count above this is also missing, and stands for a withheld value.
  const NO_DATA = 0xfffe;

  /** One day of `frames.pack`. */
  class Day {
    constructor(buffer, cells, first) {
      this.first = first;
      this.minimum = new Float32Array(buffer, 0, cells);
      this.step = new Float32Array(buffer, 4 * cells, cells);
      this.counts = new Uint16Array(buffer, 8 * cells);
    }

    /** Each cell's value at a position, blended towards the next slot. NaN is missing. */
    read(position, out = new Float32Array(this.minimum.length)) {
      const { minimum, step, counts } = this;
      const blend = position % 1;
      const row = (Math.floor(position) - this.first) * out.length;
      if (row < 0 || row >= counts.length) return out.fill(Number.NaN);
      const nextRow = row + out.length < counts.length ? row + out.length : row;
      for (let cell = 0; cell < out.length; cell++) {
        const now = counts[row + cell];
        const next = counts[nextRow + cell];
        const count = next >= NO_DATA ? now : now + blend * (next - now);
        out[cell] = now >= NO_DATA ? Number.NaN : minimum[cell] + step[cell] * count;
      }
      return out;
    }

    /** Whether a cell has no data in a slot. Any other missing value is withheld. */
    hasNoData(slot, cell) {
      return this.counts[(slot - this.first) * this.minimum.length + cell] === NO_DATA;
    }
  }

  /** The two parts of `period_frames._with_header`. */
  citytide.unpackHeader = (buffer) => {
    const length = new DataView(buffer).getUint32(0, true);
    const text = new TextDecoder().decode(new Uint8Array(buffer, 4, length));
    return { header: JSON.parse(text), body: buffer.slice(4 + length) };
  };

  citytide.Days = class {
    #entries = new Map();

    constructor(page, timeline) {
      Object.assign(this, { page, timeline });
    }

    /** A day of "people" or "usual" if it is loaded. If not, fetch it and then redraw the page. */
    get(kind, day) {
      const key = `${kind} ${day}`;
      const entry = this.#entries.get(key) ?? this.#fetch(kind, day, key);
      this.#entries.delete(key);
      this.#entries.set(key, entry);
      if (this.#entries.size > MAX_CACHED_DAYS)
        this.#entries.delete(this.#entries.keys().next().value);
      return entry.day;
    }

    /** Fetch a day now. If that fails, it is for the caller to say so. */
    async load(kind, day) {
      this.#entries.set(`${kind} ${day}`, { day: await this.#read(kind, day) });
    }

    /** A typical day also has `notes`: its basis, its badges and its warnings. */
    async #read(kind, day) {
      const { page, timeline } = this;
      const { route, query, first } = timeline.source(kind, day);
      const response = await page.request(route, query);
      if (response.headers.get("Citytide-Key") !== page.summary.key) return page.rebuild();
      const buffer = await response.arrayBuffer();
      const { header, body } =
        route === "typical" ? citytide.unpackHeader(buffer) : { body: buffer };
      return Object.assign(new Day(body, page.summary.ids.length, first), { notes: header });
    }

    #fetch(kind, day, key) {
      const { page } = this;
      const entry = {};
      const load = async () => {
        entry.day = await this.#read(kind, day);
        if (entry.day) page.redraw();
      };
      load().catch((error) => {
        page.pause();
        citytide.showError(error);
        // Retry only after a delay: pausing redraws, which would repeat the request forever.
        setTimeout(() => this.#entries.delete(key), 1000);
      });
      return entry;
    }
  };
}
