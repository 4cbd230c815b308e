// The side panel's first tab in a period: what it is, its total, and the places that stand out.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const MAX_LISTED = 10;
  const { element, people, signed, share, stat } = citytide.text;
  const { rankings, summary } = page;
  const [total, lists] = ["map-total", "map-movers"].map((id) => document.getElementById(id));
  const areas = rankings.sum((cell) => summary.area[cell]);
  /** For each period: a promise of the places' figures, which are asked for after the map shows. */
  const asked = new WeakMap();

  /** A place of one cell has that cell's figures. The server sums the others, and the whole map. */
  const loadPlaces = async (period) => {
    const { names, columns } = await (await page.request("period-names", period.query)).json();
    const places = {};
    const whole = {};
    for (const [column, values] of Object.entries(columns)) {
      const figures = new Float64Array(rankings.names.length);
      period.figures[column]?.forEach((value, cell) => {
        figures[rankings.placeOf[cell]] = value;
      });
      names.forEach((name, row) => {
        if (row) figures[rankings.numbers.get(name)] = values[row] ?? Number.NaN;
      });
      places[column] = figures;
      whole[column] = values[0] ?? Number.NaN;
    }
    return { places, whole };
  };

  const heading = ({ heading: [title, ...lines] }) =>
    element(
      "div",
      "period-heading",
      element("h3", "", title),
      ...lines.map((line) => element("div", /^against/.test(line) ? "" : "muted small", line)),
    );

  const totalOf = (whole) => {
    const held = "The method holds the city's total fixed.";
    const gaps = "Too much of the map has gaps for a total.";
    if (page.showsChange) {
      const { change, change_share: changeShare, versus } = whole;
      const detail = `${share(changeShare)}: a mean of ${people(whole.people)} against ${people(versus)}.`;
      const isKnown = Number.isFinite(change);
      return stat(
        "Change on the whole map",
        isKnown ? signed(change) : "–",
        isKnown ? detail : Number.isFinite(whole.versus) ? held : gaps,
      );
    }
    const range = whole.high > whole.low && `Likely ${people(whole.low)}–${people(whole.high)}.`;
    const detail = Number.isFinite(whole.people) ? range : gaps;
    return stat("Mean people on the map", people(whole.people), detail);
  };

  const listsOf = (places) => {
    const { layerName } = page;
    if (page.showsChange) {
      const options = { asShare: layerName === "change_share", shifted: places.across_shift };
      return rankings.changes(places.change, places.versus, options);
    }
    const counts = layerName === "peak" ? places.peak : places.people;
    const aside = (place) => `${people(counts[place])} people`;
    const list = (title, unit, values, format) => {
      const ranked = rankings.top(values, 1, { count: MAX_LISTED, min: 1e-9 });
      return [rankings.list({ title, unit, kind: "full", ranked, values, format, aside })];
    };
    if (layerName === "per_resident") {
      const format = (value) => (value < 100 ? value.toFixed(value < 10 ? 2 : 1) : people(value));
      return list("Most people", "per resident", places.per_resident, format);
    }
    const perKm2 = counts.map((count, place) => count / areas[place]);
    return list(layerName === "peak" ? "Highest peaks" : "Fullest", "per km²", perKm2, people);
  };

  page.on("slotThrottled", async () => {
    const { period } = page;
    if (!period) return;
    if (!asked.has(period)) {
      asked.set(period, loadPlaces(period));
      total.replaceChildren(heading(period));
      lists.replaceChildren(element("p", "muted adding-up", "Adding up the places…"));
    }
    // Where every place is one cell, the lists need not wait for the server's sums.
    if (rankings.names.length === summary.ids.length)
      lists.replaceChildren(...listsOf(period.figures));
    try {
      const { places, whole } = await asked.get(period);
      if (period !== page.period) return;
      total.replaceChildren(heading(period), ...totalOf(whole));
      lists.replaceChildren(...listsOf(places));
    } catch (error) {
      asked.delete(period);
      if (period === page.period) lists.replaceChildren(element("p", "muted", error.message));
    }
  });
});
