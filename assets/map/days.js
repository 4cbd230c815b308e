// Fetches each day's values once, and keeps only the last few, so that memory use does not grow.
// A large city's day comes in parts: see `Timeline.partOf`.
window.citytide ??= {};

{
  const MAX_CACHED_DAYS = 12;
  // The one count above this is also missing, and stands for a withheld value.
  const NO_DATA = 0xfffe;
  const POWERS_OF_TWO = Float32Array.from({ length: 256 }, (_, at) => 2 ** (at - 128));

  /** The values of a day, or of a part of one. `first` is the slot of their first row. */
  class Day {
    /** Takes the result of `frames.pack`. */
    static whole(buffer, cells, first) {
      const [minimum, step] = [0, 4 * cells].map((at) => new Float32Array(buffer, at, cells));
      const counts = new Uint16Array(buffer, 8 * cells);
      return Object.assign(new Day(), { first, minimum, step, counts });
    }

    /** Takes the result of `frames.pack_part`. */
    static part(buffer, cells, first) {
      const counts = new Uint16Array(buffer, 0, (buffer.byteLength - cells) / 2);
      const exponents = new Int8Array(buffer, counts.byteLength);
      const [minimum, step] = [0, 1].map(() => new Float32Array(cells));
      for (let cell = 0; cell < cells; cell++) step[cell] = POWERS_OF_TWO[exponents[cell] + 128];
      return Object.assign(new Day(), { first, minimum, step, counts });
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

  citytide.Days = class {
    #entries = new Map();

    constructor(page, timeline) {
      Object.assign(this, { page, timeline });
    }

    /** The "people" or "usual" around a slot, if loaded. If not, fetch them and redraw the page. */
    at(kind, slot) {
      const { day, part } = this.timeline.partOf(slot);
      return this.#get(`${kind} ${day} ${part}`, () => this.#read(kind, day, part));
    }

    /** Likewise, the columns of `frames.packed_fixed_layers`. */
    fixed() {
      return this.#get("fixed", async () => {
        const buffer = await this.#request("fixed");
        return buffer && citytide.unpackColumns(buffer);
      });
    }

    #get(key, read) {
      const entry = this.#entries.get(key) ?? this.#fetch(key, read);
      this.#entries.delete(key);
      this.#entries.set(key, entry);
      if (this.#entries.size > MAX_CACHED_DAYS)
        this.#entries.delete(this.#entries.keys().next().value);
      return entry.day;
    }

    /** Fetch a day that has no parts now. If that fails, it is for the caller to say so. */
    async load(kind, day) {
      this.#entries.set(`${kind} ${day} 0`, { day: await this.#read(kind, day, 0) });
    }

    /** A route's answer. If it is of other estimates, there is none, and the page is built again. */
    async #request(route, query) {
      const { page } = this;
      const response = await page.request(route, query);
      if (response.headers.get("Citytide-Key") === page.summary.key) return response.arrayBuffer();
      page.rebuild();
    }

    /** A typical day also has `notes`: its basis, its badges and its warnings. */
    async #read(kind, day, part) {
      const { route, query, first } = this.timeline.source(kind, day, part);
      const buffer = await this.#request(route, query);
      if (!buffer) return;
      const { header, body } =
        route === "typical" ? citytide.unpackHeader(buffer) : { body: buffer };
      const unpack = "part" in query ? Day.part : Day.whole;
      return Object.assign(unpack(body, this.page.summary.ids.length, first), { notes: header });
    }

    #fetch(key, read) {
      const { page } = this;
      const entry = {};
      const load = async () => {
        entry.day = await read();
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
