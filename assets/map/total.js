// A sum of cells with its 90% range, by the formula of `model/estimates/sums.py`.
window.citytide ??= {};

citytide.Total = class {
  people = 0;
  area = 0;
  cells = 0;
  #low = { sum: 0, sumOfSquares: 0 };
  #high = { sum: 0, sumOfSquares: 0 };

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
    this.#addDistance(this.#low, people * (1 - this.summary.low[cell]));
    this.#addDistance(this.#high, people * (this.summary.high[cell] - 1));
  }

  /** As "1,200–1,500"; empty if there is none. */
  get range() {
    const { people } = citytide.text;
    const [below, above] = [this.#margin(this.#low), this.#margin(this.#high)];
    return below + above ? `${people(this.people - below)}–${people(this.people + above)}` : "";
  }

  #addDistance(side, distance) {
    side.sum += Math.abs(distance);
    side.sumOfSquares += distance ** 2;
  }

  #margin({ sum, sumOfSquares }) {
    const shared = this.summary.sharedError;
    return sum ** shared * Math.sqrt(sumOfSquares) ** (1 - shared);
  }
};
