// A colour scale from `dashboard/ui/colours.py`: it looks colours up, and draws its own legend.
window.citytide ??= {};

citytide.Scale = class {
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
    for (let i = 0; i < out.length; i++) out[i] = this.pixels[this.step(values[i] ?? Number.NaN)];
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
