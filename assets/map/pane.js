// One of the page's two maps: turns people into the layer's values, and writes the tooltip.
window.citytide ??= {};

citytide.Pane = class {
  #day;

  constructor(page, map) {
    const cells = page.summary.ids.length;
    Object.assign(this, { page, map });
    this.people = new Float32Array(cells);
    this.usual = new Float32Array(cells);
    this.values = new Float32Array(cells);
  }

  /** Whether a position can be drawn now. If not, this starts to fetch the missing days. */
  ready(position) {
    return !this.page.timeline.has(position) || this.#days(position).every(Boolean);
  }

  #days(position) {
    const { days, timeline, layerName } = this.page;
    const kinds = layerName === "difference" ? ["people", "usual"] : ["people"];
    return kinds.map((kind) => days.get(kind, timeline.dayOf(position)));
  }

  draw(position) {
    const { timeline, layerName, layer, summary } = this.page;
    const { people, usual, values } = this;
    this.slot = Math.floor(position);
    const [day, usualDay] = timeline.has(position) ? this.#days(position) : [];
    this.#day = day;
    if (day) day.read(position, people);
    else people.fill(Number.NaN);
    usualDay?.read(position, usual);
    if (this.page.showsChange && this !== this.page.pane) return;
    const versus = this.page.other?.pane.people;
    const formula = {
      z: (cell) => this.#z(cell),
      density: (cell) => people[cell] / summary.area[cell],
      difference: (cell) => (people[cell] - usual[cell]) / summary.area[cell],
      change: (cell) => (people[cell] - versus[cell]) / summary.area[cell],
      change_share: (cell) => (versus[cell] > 0 ? people[cell] / versus[cell] - 1 : Number.NaN),
    }[layerName];
    for (let cell = 0; formula && cell < values.length; cell++) values[cell] = formula(cell);
    this.map.paint(layer.fixed ?? values, layer.scale);
  }

  #z(cell) {
    const { mean, std } = this.page.summary;
    const above = this.people[cell] - mean[cell];
    return std[cell] > 1e-6 * mean[cell] ? above / std[cell] : 0 * above;
  }

  /** Why a cell has no people: "Withheld" or "No data". */
  #absence(cell) {
    return this.#day && !this.#day.hasNoData(this.slot, cell) ? "Withheld" : "No data";
  }

  #describeChange(cell) {
    const { people: count, signed, share } = citytide.text;
    const { timeline, marks, other } = this.page;
    const [now, versus] = [this.people[cell], other.pane.people[cell]];
    const lines = [this, other.pane].flatMap((pane) => {
      const people = Number.isNaN(pane.people[cell])
        ? pane.#absence(cell)
        : count(pane.people[cell]);
      return [
        `${timeline.moment(pane.slot)}: ${people}`,
        ...citytide.marks.describe(marks, pane.slot, cell),
      ];
    });
    const change = `${signed(now - versus)} people (${share(now / versus - 1)})`;
    return [Number.isNaN(now - versus) ? "Change not known" : change, ...lines];
  }

  /** The lines of a cell's tooltip. */
  describe(cell) {
    if (this.page.showsChange && this.page.other) return this.#describeChange(cell);
    const { people: count, signed, score } = citytide.text;
    const { timeline, summary, layerName, layer } = this.page;
    const people = this.people[cell];
    const lines = [];
    if (layer.fixed) lines.push(this.#describeFixed(cell));
    const marks = citytide.marks.describe(this.page.marks, this.slot, cell);
    const basis = this.page.notes(this.slot)?.basis;
    if (basis) marks.push(`${timeline.dayName(this.slot)}. ${basis.split(", ")[0]}`);
    if (Number.isNaN(people)) {
      return [...lines, `${this.#absence(cell)} at ${timeline.time(this.slot)}`, ...marks];
    }
    const [low, high] = [summary.low[cell], summary.high[cell]];
    const range = high > low ? `, likely ${count(people * low)}–${count(people * high)}` : "";
    lines.push(`${count(people)} people at ${timeline.time(this.slot)}${range}`);
    lines.push(`${count(people / summary.area[cell])} per km² · z-score ${score(this.#z(cell))}`);
    if (layerName === "difference") {
      const usual = this.usual[cell];
      const known = usual
        ? `${signed(people - usual)} against the usual ${count(usual)}`
        : "Usually too few to report";
      lines.push(Number.isNaN(usual) ? "No other week to compare with" : known);
    }
    return [...lines, ...marks];
  }

  #describeFixed(cell) {
    const { layer, summary } = this.page;
    const { title, classes, ticks } = layer.scale;
    const value = layer.fixed[cell];
    if (value === null) return `${title}: none`;
    if (classes) return `${title}: ${ticks[value][1]}`;
    const count = (density) => citytide.text.people(density * summary.area[cell]);
    const [low, high] = summary.residentsRange.map((bounds) => bounds[cell]);
    const ranged = this.page.layerName === "residents" && high > low;
    return `${title}: ${count(value)}${ranged ? `, likely ${count(low)}–${count(high)}` : ""}`;
  }
};
