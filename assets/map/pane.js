// One of the page's two maps: turns people into the layer's values, and writes the tooltip.
window.citytide ??= {};

citytide.Pane = class {
  #day;
  #fixed;

  constructor(page, map) {
    const cells = page.summary.ids.length;
    Object.assign(this, { page, map });
    this.people = new Float32Array(cells);
    this.usual = new Float32Array(cells);
    this.values = new Float32Array(cells);
  }

  /** Whether a position can be drawn now. If not, this starts to fetch the missing days. */
  ready(position) {
    const { timeline, layer, days } = this.page;
    const hasDays = !timeline.has(position) || this.#days(position).every(Boolean);
    if (layer.fixed) this.#fixed ??= days.fixed();
    return hasDays && !(layer.fixed && !this.#fixed);
  }

  #days(position) {
    const { days, layerName } = this.page;
    const kinds = layerName === "difference" ? ["people", "usual"] : ["people"];
    return kinds.map((kind) => days.at(kind, position));
  }

  draw(position) {
    const { timeline, layerName, layer } = this.page;
    const { people, usual } = this;
    this.slot = Math.floor(position);
    const [day, usualDay] = timeline.has(position) ? this.#days(position) : [];
    this.#day = day;
    if (day) day.read(position, people);
    else people.fill(Number.NaN);
    usualDay?.read(position, usual);
    if (this.page.showsChange && this !== this.page.pane) return;
    this.map.paint(layer.fixed ? this.#fixed[layerName] : this.#layerValues(), layer.scale);
  }

  /** Each layer has its own loop, since a call for each cell would slow a large city down. */
  #layerValues() {
    const { layerName, summary, other } = this.page;
    const { people, values } = this;
    const { area, mean, std } = summary;
    const base = layerName === "difference" ? this.usual : other?.pane.people;
    const cells = values.length;
    if (layerName === "z") {
      for (let i = 0; i < cells; i++) values[i] = citytide.Pane.#z(people[i], mean[i], std[i]);
    } else if (layerName === "density") {
      for (let i = 0; i < cells; i++) values[i] = people[i] / area[i];
    } else if (layerName === "change_share") {
      for (let i = 0; i < cells; i++)
        values[i] = base[i] > 0 ? people[i] / base[i] - 1 : Number.NaN;
    } else {
      for (let i = 0; i < cells; i++) values[i] = (people[i] - base[i]) / area[i];
    }
    return values;
  }

  /** As in `Population.z`, a cell that varies only by rounding errors has 0. */
  static #z(people, mean, std) {
    return std > 1e-4 * mean ? (people - mean) / std : 0 * people;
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
    if (layer.fixed && this.#fixed) lines.push(this.#describeFixed(cell));
    const marks = citytide.marks.describe(this.page.marks, this.slot, cell);
    const basis = this.page.notes(this.slot)?.basis;
    if (basis) marks.push(`${timeline.dayName(this.slot)}. ${basis.split(", ")[0]}`);
    if (Number.isNaN(people)) {
      return [...lines, `${this.#absence(cell)} at ${timeline.time(this.slot)}`, ...marks];
    }
    const [low, high] = [summary.low[cell], summary.high[cell]];
    const range = high > low ? `, likely ${count(people * low)}–${count(people * high)}` : "";
    lines.push(`${count(people)} people at ${timeline.time(this.slot)}${range}`);
    const z = citytide.Pane.#z(people, summary.mean[cell], summary.std[cell]);
    lines.push(`${count(people / summary.area[cell])} per km² · z-score ${score(z)}`);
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
    const value = this.#fixed[this.page.layerName][cell];
    if (Number.isNaN(value)) return `${title}: none`;
    if (classes) return `${title}: ${ticks[value][1]}`;
    const count = (density) => citytide.text.people(density * summary.area[cell]);
    const [low, high] = [this.#fixed.residentsLow[cell], this.#fixed.residentsHigh[cell]];
    const ranged = this.page.layerName === "residents" && high > low;
    return `${title}: ${count(value)}${ranged ? `, likely ${count(low)}–${count(high)}` : ""}`;
  }
};
