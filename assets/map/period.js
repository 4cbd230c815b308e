// A period on the map: its figures for each cell, its layers and its tooltip.
window.citytide ??= {};

citytide.PeriodPane = class {
  /** Takes the result of `period_frames.period_cells`. */
  constructor(page, buffer) {
    const { header, body } = citytide.unpackHeader(buffer);
    const { area } = page.summary;
    Object.assign(this, header, { page });
    this.figures = Object.fromEntries(
      header.columns.map((name, number) => [
        name,
        new Float32Array(body, 4 * area.length * number, area.length),
      ]),
    );
    const { people, peak, per_resident, change, change_share } = this.figures;
    const perKm2 = (counts) => counts?.map((count, cell) => count / area[cell]);
    const values = {
      mean: perKm2(people),
      peak: perKm2(peak),
      per_resident,
      change: perKm2(change),
      change_share,
    };
    for (const [name, layer] of Object.entries(this.layers)) {
      const scale = new citytide.Scale(layer.scale);
      Object.assign(layer, { scale, values: values[name], estimated: true });
    }
  }

  get hasVersus() {
    return "change" in this.figures;
  }

  draw() {
    const { layer, map } = this.page;
    map.paint(layer.values, layer.scale);
  }

  describe(cell) {
    const { people: count, signed, share, days: dayCount } = citytide.text;
    const { timeline, summary, layerName, showsChange } = this.page;
    const of = (name) => this.figures[name]?.[cell];
    const [people, slot, state] = [of("people"), of("peak_slot"), this.states[of("state")]];
    const peak = slot >= 0 && `Peak ${count(of("peak"))} on ${timeline.moment(slot)}`;
    if (Number.isNaN(people)) {
      const why = state === "withheld" ? "Withheld" : "No data";
      return [peak ? `${why} too often for a mean` : `${why} in this period`, peak].filter(Boolean);
    }
    const range = of("high") > of("low") ? `, likely ${count(of("low"))}–${count(of("high"))}` : "";
    const mean = `Mean ${count(people)} people${range}`;
    const isCompared = Number.isFinite(of("change"));
    const change = isCompared
      ? `${signed(of("change"))} (${share(of("change_share"))}) against ${count(of("versus"))}`
      : this.hasVersus &&
        (Number.isNaN(of("versus"))
          ? "Change not known: gaps could explain it"
          : "Change not known");
    const perResident = Number.isNaN(of("per_resident"))
      ? layerName === "per_resident" && "no residents in the census"
      : `${of("per_resident").toFixed(2)} per resident`;
    const density = [`${count(people / summary.area[cell])} per km²`, perResident];
    const versusDays = isCompared ? ` against ${dayCount(of("versus_days"))}` : "";
    return [
      ...(showsChange ? [change, mean] : [mean, change]),
      density.filter(Boolean).join(" · "),
      peak,
      `Rests on ${dayCount(of("days"))}${versusDays}`,
      state === "partial" && "Partial: some days or hours do not count",
      of("across_shift") && "The change may come from the operator’s network",
    ].filter(Boolean);
  }
};
