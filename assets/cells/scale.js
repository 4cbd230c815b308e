// A colour scale from `dashboard/ui/colours.py`: it colours values, and draws its own legend.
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
    const bend = this.spacing === "root" ? (v) => Math.sign(v) * Math.sqrt(Math.abs(v)) : (v) => v;
    const low = bend(this.low);
    const last = this.colours.length - 1;
    const perUnit = last / (bend(this.high) - low);
    for (let i = 0; i < out.length; i++) {
      const step = Math.round((bend(values[i] ?? Number.NaN) - low) * perUnit);
      out[i] = this.pixels[Number.isNaN(step) ? last + 1 : Math.min(Math.max(step, 0), last)];
    }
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
    if (this.spacing === "classes") {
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
