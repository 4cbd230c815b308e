// The planner's districts: their outlines on the map, and their totals as time moves.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const MAX_LISTED = 100;
  const MIN_COVERED_SHARE = 0.95;
  const { element, people } = citytide.text;
  const { summary, timeline, map } = page;
  const style = { color: "#16202a", weight: 1.4, fill: false };
  const [outlines, otherOutlines] = [0, 1].map(() =>
    L.geoJSON(null, { style, interactive: false, renderer: L.canvas() }),
  );
  const list = document.getElementById("map-district-totals");
  let districts;

  const totals = (position) => {
    const counts = page.days.get("people", timeline.dayOf(position))?.read(Math.floor(position));
    const sums = districts.names.map(() => new citytide.Total(summary));
    districts.cell.forEach((cell, overlap) => {
      sums[districts.district[overlap]].add(cell, counts?.[cell], districts.share[overlap]);
    });
    return sums;
  };

  const isPartial = (sum, number) =>
    sum.area > 0 && sum.area < MIN_COVERED_SHARE * districts.area[number];

  const totalCell = (sum, number) => {
    const text = sum.area ? people(sum.people) + (isPartial(sum, number) ? "*" : "") : "–";
    return element("td", "number", text, element("div", "muted small", sum.range));
  };

  const show = () => {
    if (!districts) return list.replaceChildren();
    if (page.other) otherOutlines.addTo(page.other.pane.map.leaflet);
    const slots = page.slotsShown();
    const columns = slots.map(totals);
    const ranked = [...districts.names.keys()].sort(
      (a, b) => columns[0][b].people - columns[0][a].people,
    );
    // With two columns of totals there is no room for the name, so it gets a row of its own.
    const stacked = slots.length > 1;
    const rows = ranked.slice(0, MAX_LISTED).flatMap((number) => {
      const button = element("button", "plain-button", districts.names[number]);
      Object.assign(button.dataset, { action: "showDistrict", number });
      const name = Object.assign(element("td", "", button), { colSpan: slots.length });
      const figures = columns.map((sums) => totalCell(sums[number], number));
      if (!stacked) return element("tr", "", name, ...figures);
      return [element("tr", "district-name", name), element("tr", "", ...figures)];
    });
    const when = (slot) => `${timeline.dayName(slot).slice(0, 3)} ${timeline.time(slot)}`;
    const headings = slots.map((slot) => element("th", "number", when(slot)));
    const head = element("tr", "", stacked ? "" : element("th", "", "District"), ...headings);
    const notes = [
      "People, with the likely range.",
      columns.some((sums) => sums.some(isPartial)) && "* Only part of it has an estimate.",
      ranked.length > MAX_LISTED && `These are the ${MAX_LISTED} fullest. A download has all.`,
    ];
    list.replaceChildren(
      element("div", "table", element("table", "", head, ...rows)),
      element("p", "muted small", notes.filter(Boolean).join(" ")),
    );
  };

  const load = (data) => {
    districts = data;
    page.districtsToken = data?.token;
    page.element.classList.toggle("has-districts", Boolean(data));
    const shapes = data?.outlines.map((text) => JSON.parse(text)) ?? [];
    for (const layer of [outlines, otherOutlines]) layer.clearLayers().addData(shapes);
    if (data) outlines.addTo(map.leaflet);
    citytide.address.remember({ districts: data?.token });
    show();
  };

  page.actions.showDistrict = ({ number }) =>
    map.fitBounds(outlines.getLayers()[number].getBounds());
  page.watch("map-districts", load);
  page.on("restore", () => load(page.value("map-districts")));
  page.on("slotThrottled", show);
});
