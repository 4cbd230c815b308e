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

  citytide.Days = class {
    #entries = new Map();

    constructor(page) {
      this.page = page;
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

    #fetch(kind, day, key) {
      const { page } = this;
      const { timeline, summary } = page;
      const entry = {};
      const load = async () => {
        const response = await page.request(kind, { day: timeline.days[day] });
        if (response.headers.get("Citytide-Key") !== summary.key) return page.rebuild();
        const first = Math.max(timeline.dayStarts[day] - timeline.slotsPerHour, 0);
        entry.day = new Day(await response.arrayBuffer(), summary.ids.length, first);
        page.redraw();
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
