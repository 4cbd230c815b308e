// Colours the map for one slot of the event's day. Each day's values are fetched only once.
window.citytide ??= {};

citytide.EventScene = class {
  #address;
  #values;
  #states;
  #scene;
  #scale;
  #slot;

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

  /** Show the slot that is under a pointer on the chart's plotting area. */
  pointAt(clientX, plot) {
    if (!this.#scene) return;
    const { first, clocks } = this.#scene;
    const { left, width } = plot.getBoundingClientRect();
    const slot = first + Math.round(((clientX - left) / width) * (clocks.length - 1));
    if (slot === this.#slot) return;
    this.step(slot - this.#slot);
    Plotly.Fx.hover(plot.closest(".js-plotly-plot"), { xval: slot });
  }

  #show(slot) {
    if (!this.#scene) return;
    const { first, clocks } = this.#scene;
    this.#slot = Math.min(Math.max(slot, first), first + clocks.length - 1);
    document.getElementById("events-clock").textContent = `Map: ${clocks[this.#slot - first]}`;
    if (this.#values) this.map.paint(this.#row(), this.#scale);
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
      this.#show(this.#slot);
    } catch (error) {
      this.#address = undefined;
      throw error;
    }
  }

  #row() {
    const start = (1 + this.#slot - this.#scene.first) * this.cells;
    return this.#values.subarray(start, start + this.cells);
  }

  #describe(cell) {
    if (!this.#values || this.map.element.closest("[data-tool]")) return null;
    const { people, score } = citytide.text;
    const value = this.#row()[cell];
    const counted = this.#scene.cells.includes(cell) ? ["Counted in this estimate"] : [];
    const notes = [...counted, ...citytide.marks.describe(this.#scene.marks, this.#slot, cell)];
    if (Number.isNaN(value)) {
      const state = this.#states[(this.#slot - this.#scene.first) * this.cells + cell];
      return [["No other week to compare with", "Withheld", "No data"][state], ...notes];
    }
    if (this.#scene.layer === "z") return [`z-score ${score(value)}`, ...notes];
    const areaKm2 = this.#values[cell];
    return [`${people(value * areaKm2)} people ${value < 0 ? "below" : "above"} usual`, ...notes];
  }
};
