// Colours the map for the peak of an estimate, or for one slot of its day. An estimate brings its
// own values. Without one, the day's difference from usual is fetched, once for each day.
window.citytide ??= {};

citytide.EventScene = class {
  /** A faint grey, which suits both themes. */
  static NOT_EXAMINED = { css: "#80889030", pixel: 0x30908880 };
  #address;
  #values;
  #states;
  #scene;
  #scale;
  #slot;
  /** An estimate's rows: the cells' areas, their people at the peak, and then each slot's. */
  #crowd;
  #atPeak = false;

  constructor(map, view) {
    Object.assign(this, { map, view });
    this.cells = map.geometry.names.length;
    map.describe = (cell) => this.#describe(cell);
  }

  /** Show a scene from `dashboard/pages/events/crowd_map.py`. With no slots, the colours stay. */
  update(scene) {
    this.map.mark(scene.cells);
    if (!scene.clocks) return;
    this.#scene = scene;
    this.#scale = new citytide.Scale(scene.scale);
    this.#crowd = scene.values && this.#decode(scene);
    if (this.#crowd) {
      this.#scale.pixels[this.#scale.step(Number.NaN)] = citytide.EventScene.NOT_EXAMINED.pixel;
      this.#scale.missing_colour = citytide.EventScene.NOT_EXAMINED.css;
      this.#show(scene.slot, true);
      return;
    }
    const { key, first, clocks } = scene;
    const query = new URLSearchParams({ ...this.view, key, first, count: clocks.length });
    const address = `/_citytide/events/scene?${query}`;
    if (address !== this.#address) this.#load(address, clocks.length).catch(citytide.showError);
    this.#show(scene.slot);
  }

  step(slots) {
    this.#show(this.#slot + slots);
    this.#markChart();
  }

  /** Show the mean over the peak's slots, in which the counted cells add up to the figure. */
  showPeak() {
    if (!this.#crowd || this.#atPeak) return;
    this.#show(this.#scene.slot, true);
    this.#markChart();
  }

  /** Show the slot that is under a pointer on the chart's plotting area. */
  pointAt(clientX, plot) {
    if (!this.#scene) return;
    const { first, clocks } = this.#scene;
    const { left, width } = plot.getBoundingClientRect();
    const slot = first + Math.floor(((clientX - left) / width) * clocks.length);
    if (slot === this.#slot && !this.#atPeak) return;
    this.step(slot - this.#slot);
    Plotly.Fx.hover(plot.closest(".js-plotly-plot"), { xval: slot });
  }

  #show(slot, atPeak = false) {
    if (!this.#scene) return;
    const { first, clocks, peakClock } = this.#scene;
    // A very large estimate has values only for its peak.
    this.#atPeak = atPeak || this.#crowd?.length === 2;
    this.#slot = this.#atPeak
      ? this.#scene.slot
      : Math.min(Math.max(slot, first), first + clocks.length - 1);
    const clock = this.#atPeak ? peakClock : clocks[this.#slot - first];
    document.getElementById("events-clock").textContent = `Map: ${clock}`;
    if (this.#crowd || this.#values) this.map.paint(this.#row(), this.#scale);
  }

  #decode({ values, examined }) {
    const bytes = Uint8Array.from(atob(values), (character) => character.charCodeAt(0));
    const numbers = new Float32Array(bytes.buffer);
    const width = examined.length;
    return Array.from({ length: numbers.length / width }, (_, row) =>
      numbers.subarray(row * width, (row + 1) * width),
    );
  }

  /** Move the chart's vertical line to the slot on the map. */
  #markChart() {
    const chart = document.querySelector("#events-chart .js-plotly-plot");
    if (!chart?.layout?.shapes?.length) return;
    Plotly.relayout(chart, { "shapes[0].x0": this.#slot, "shapes[0].x1": this.#slot });
  }

  async #load(address, slots) {
    this.#address = address;
    this.#values = undefined;
    try {
      const response = await citytide.request(address, { signal: this.map.signal });
      const buffer = await response.arrayBuffer();
      if (address !== this.#address) return;
      this.#values = new Float32Array(buffer, 0, (1 + slots) * this.cells);
      this.#states = new Uint8Array(buffer, this.#values.byteLength);
      this.#show(this.#slot, this.#atPeak);
    } catch (error) {
      this.#address = undefined;
      throw error;
    }
  }

  /** The people above expected in each examined cell. */
  #people() {
    return this.#crowd[this.#atPeak ? 1 : 2 + this.#slot - this.#scene.first];
  }

  /** Each cell's value in the units of the scale. */
  #row() {
    if (this.#crowd) {
      const row = new Float32Array(this.cells).fill(Number.NaN);
      const people = this.#people();
      for (const [at, cell] of this.#scene.examined.entries())
        row[cell] = people[at] / this.#crowd[0][at];
      return row;
    }
    const start = (1 + this.#slot - this.#scene.first) * this.cells;
    return this.#values.subarray(start, start + this.cells);
  }

  #describe(cell) {
    if (!(this.#crowd || this.#values) || this.map.element.closest("[data-tool]")) return null;
    const notes = citytide.marks.describe(this.#scene.marks, this.#slot, cell);
    return [...(this.#crowd ? this.#describeCrowd(cell) : [this.#describeUsual(cell)]), ...notes];
  }

  #describeCrowd(cell) {
    const { examined, cells } = this.#scene;
    const value = this.#people()[examined.indexOf(cell)];
    if (value === undefined) return ["Too far from the shape to be examined"];
    if (Number.isNaN(value)) return ["No count, or none to compare with"];
    const side = value < 0 ? "below" : "above";
    const counted = cells.includes(cell) ? "Counted in this estimate" : "Not counted";
    const amount = this.#scene.headCount ? `${citytide.text.people(value)} people` : "Activity";
    return [`${amount} ${side} expected`, counted];
  }

  #describeUsual(cell) {
    const { people, score } = citytide.text;
    const value = this.#row()[cell];
    if (Number.isNaN(value)) {
      const state = this.#states[(this.#slot - this.#scene.first) * this.cells + cell];
      return ["No other week to compare with", "Withheld", "No data"][state];
    }
    if (this.#scene.layer === "z") return `z-score ${score(value)}`;
    return `${people(value * this.#values[cell])} people ${value < 0 ? "below" : "above"} usual`;
  }
};
