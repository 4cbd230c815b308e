// A sum of cells with its 90% range, by the formula of `model/estimates/sums.py`.
window.citytide ??= {};

citytide.Total = class {
  people = 0;
  area = 0;
  cells = 0;
  #low = { together: 0, squares: 0 };
  #high = { together: 0, squares: 0 };

  constructor(summary) {
    this.summary = summary;
  }

  /** Add a share of a cell's people. A missing count adds nothing. */
  add(cell, count, share = 1) {
    const people = count * share;
    if (Number.isNaN(people)) return;
    this.people += people;
    this.area += this.summary.area[cell] * share;
    this.cells++;
    this.#widen(this.#low, people * (1 - this.summary.low[cell]));
    this.#widen(this.#high, people * (this.summary.high[cell] - 1));
  }

  /** As "1,200–1,500"; empty if there is none. */
  get range() {
    const { people } = citytide.text;
    const [below, above] = [this.#reach(this.#low), this.#reach(this.#high)];
    return below + above ? `${people(this.people - below)}–${people(this.people + above)}` : "";
  }

  #widen(side, distance) {
    side.together += Math.abs(distance);
    side.squares += distance ** 2;
  }

  #reach({ together, squares }) {
    const shared = this.summary.sharedError;
    return together ** shared * Math.sqrt(squares) ** (1 - shared);
  }
};
