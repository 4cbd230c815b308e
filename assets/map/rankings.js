// The side panel's lists of named places. A place is the cells that share a name.
window.citytide ??= {};

citytide.Rankings = class {
  static MAX_LISTED = 5;
  /** A share of fewer people than this is mostly noise, and is not ranked. */
  static MIN_PEOPLE_FOR_SHARE = 100;

  constructor({ placeNames }) {
    this.names = [];
    this.numbers = new Map();
    this.placeOf = new Int32Array(placeNames.length);
    placeNames.forEach((name, cell) => {
      const number = this.numbers.get(name) ?? this.names.push(name) - 1;
      this.numbers.set(name, number);
      this.placeOf[cell] = number;
    });
  }

  /** Each place's sum of `value(cell)`. NaN adds nothing. */
  sum(value) {
    const sums = new Float64Array(this.names.length);
    for (let cell = 0; cell < this.placeOf.length; cell++) {
      sums[this.placeOf[cell]] += value(cell) || 0;
    }
    return sums;
  }

  /** The places with the highest values or, if `sign` is −1, the lowest; none nearer 0 than `min`. */
  top(values, sign, { min = 1, count = citytide.Rankings.MAX_LISTED } = {}) {
    const ranked = [];
    for (let place = 0; place < values.length; place++) {
      const value = sign * values[place];
      if (!(value >= min)) continue;
      let at = ranked.length;
      while (at > 0 && value > sign * values[ranked[at - 1]]) at--;
      if (at === count) continue;
      ranked.splice(at, 0, place);
      if (ranked.length > count) ranked.pop();
    }
    return ranked;
  }

  /** A titled list, with a bar for each value. `aside` and `mark` give more text for a place. */
  list({ title, unit, kind, ranked, values, largest, format, aside, mark }) {
    const { element } = citytide.text;
    const rows = ranked.map((place) => {
      const row = element(
        "button",
        `mover ${kind}`,
        element("span", "", this.names[place], mark?.(place) ?? ""),
        aside ? element("small", "muted", aside(place)) : "",
        element("b", "", format(values[place])),
      );
      Object.assign(row.dataset, { action: "find", name: this.names[place] });
      row.style.setProperty("--share", Math.abs(values[place] / (largest ?? values[ranked[0]])));
      return row;
    });
    return element(
      "div",
      "",
      element("h3", "", title, element("span", "muted small", ` ${unit}`)),
      ...(rows.length ? rows : [element("p", "muted", "Nowhere.")]),
    );
  }

  /** Two lists on one scale: the largest values, and the most negative. */
  upAndDown([upTitle, downTitle], values, { min, count, ...shared }) {
    const [up, down] = [1, -1].map((sign) => this.top(values, sign, { min, count }));
    const largest = Math.max(...[...up, ...down].map((place) => Math.abs(values[place])));
    return [
      this.list({ ...shared, title: upTitle, kind: "up", ranked: up, values, largest }),
      this.list({ ...shared, title: downTitle, kind: "down", ranked: down, values, largest }),
    ];
  }

  /** The places that gained and lost most, in people or as a share of `versus`. */
  changes(change, versus, { asShare, shifted }) {
    const { element, signed, share } = citytide.text;
    const { MIN_PEOPLE_FOR_SHARE } = citytide.Rankings;
    const shares = change.map((people, place) => people / versus[place]);
    const titles = ["Gained most", "Lost most"];
    const mark = (place) => (shifted?.[place] ? " †" : "");
    const options = asShare
      ? { unit: "as a share", min: 0.0005, format: share, aside: (at) => signed(change[at]) }
      : { unit: "people", format: signed, aside: (at) => share(shares[at]) };
    const rankable = (value, place) => (versus[place] >= MIN_PEOPLE_FOR_SHARE ? value : 0);
    const lists = this.upAndDown(titles, asShare ? shares.map(rankable) : change, {
      ...options,
      mark,
    });
    const notes = [
      lists.some((list) => list.textContent.includes(" †")) &&
        "† The change may come from the operator’s network, and not from people.",
      asShare && `Places that had under ${MIN_PEOPLE_FOR_SHARE} people are not ranked.`,
    ];
    return [...lists, ...notes.filter(Boolean).map((note) => element("p", "muted small", note))];
  }
};
