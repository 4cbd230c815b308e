// A colour scale from `dashboard/ui/colours.py`: it looks colours up, and draws its own legend.
window.citytide ??= {};

citytide.Scale = class {
  static #BINS = 4096;
  /** For each of the equal bins between the first break and the last, the step of a value below it. */
  #stepBelow;

  constructor(definition) {
    Object.assign(this, definition);
    const bytes = [...this.colours, this.missing_colour].flatMap((hex) => [
      ...[1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16)),
      255,
    ]);
    this.pixels = new Uint32Array(Uint8Array.from(bytes).buffer);
  }

  /** Write each value's colour, as a canvas pixel, into `out`. */
  colourInto(out, values) {
    const { pixels } = this;
    const bins = citytide.Scale.#BINS;
    const breaks = Float64Array.from([...this.breaks, Number.NaN]);
    const low = breaks[0];
    const binsPerUnit = bins / (this.breaks.at(-1) - low || 1);
    this.#stepBelow ??= Uint16Array.from({ length: bins + 1 }, (_, bin) =>
      bin ? this.step(low + (bin - 0.01) / binsPerUnit) : 0,
    );
    const stepBelow = this.#stepBelow;
    for (let i = 0; i < out.length; i++) {
      const value = values[i] ?? Number.NaN;
      let step = breaks.length;
      if (!Number.isNaN(value)) {
        const bin = (value - low) * binsPerUnit;
        step = stepBelow[bin > 0 ? (bin < bins ? bin | 0 : bins) : 0];
        while (value >= breaks[step]) step++;
      }
      out[i] = pixels[step];
    }
  }

  /** A value's position in `colours`, by binary search in `breaks`; for NaN, one past the end. */
  step(value) {
    const { breaks } = this;
    if (Number.isNaN(value)) return breaks.length + 1;
    let low = 0;
    let high = breaks.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (value < breaks[middle]) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  legend() {
    const { element } = citytide.text;
    const key = (colour, name) => {
      const swatch = element("i", "legend-swatch");
      swatch.style.background = colour;
      return element("span", "legend-key", swatch, name);
    };
    const legend = element("div", "legend", element("strong", "", this.title));
    if (this.unit) legend.append(element("div", "legend-unit", this.unit));
    if (this.classes) {
      const keys = this.ticks.map(([, name], position) => key(this.colours[position], name));
      legend.append(element("div", "legend-classes", ...keys));
      return legend;
    }
    const ramp = element("div", "legend-ramp");
    const stops = this.colours.filter((_, step) => step % 2 === 0);
    ramp.style.background = `linear-gradient(to right, ${stops})`;
    const ticks = this.ticks.map(([place, label]) => {
      const tick = element("span", "", label);
      tick.style.left = `${100 * place}%`;
      return tick;
    });
    legend.append(
      ramp,
      element("div", "legend-ticks", ...ticks),
      key(this.missing_colour, this.missing),
    );
    return legend;
  }
};
