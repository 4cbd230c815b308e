// The "Now" tab: how many people are in the city, and where they are gathering and leaving.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const MAX_LISTED = 5;
  const { element, people, signed } = citytide.text;
  const { timeline } = page;
  const names = [...new Set(page.map.geometry.placeNames)];
  const numbers = new Map(names.map((name, number) => [name, number]));
  const placeOf = page.map.geometry.placeNames.map((name) => numbers.get(name));
  const minutes = timeline.slotsPerHour * timeline.slotMinutes;
  const span = minutes === 60 ? "hour" : `${minutes} minutes`;
  const [now, before] = [0, 1].map(() => new Float32Array(placeOf.length));
  const [total, movers] = ["map-total", "map-movers"].map((id) => document.getElementById(id));

  const list = ({ title, unit = `in the last ${span}`, kind, ranked, values, largest }) => {
    const format = kind === "full" ? people : signed;
    const rows = ranked.map((place) => {
      const row = element(
        "button",
        `mover ${kind}`,
        element("span", "", names[place]),
        element("b", "", format(values[place])),
      );
      Object.assign(row.dataset, { action: "find", name: names[place] });
      row.style.setProperty("--share", Math.abs(values[place]) / largest);
      return row;
    });
    return element(
      "div",
      "",
      element("h3", "", title, element("span", "muted small", ` ${unit}`)),
      ...(rows.length ? rows : [element("p", "muted", "Nowhere.")]),
    );
  };

  /** The places with the highest values or, if `sign` is −1, the lowest. */
  const topPlaces = (values, sign) => {
    const sorted = values.toSorted();
    const threshold = Math.max(sign * (sorted.at(sign > 0 ? -MAX_LISTED : MAX_LISTED - 1) ?? 0), 1);
    const candidates = [...values.keys()].filter((place) => sign * values[place] >= threshold);
    return candidates.sort((a, b) => sign * (values[b] - values[a])).slice(0, MAX_LISTED);
  };

  const showTotal = (day) => {
    const sum = new citytide.Total(page.summary);
    let absent = 0;
    for (let cell = 0; cell < now.length; cell++) {
      sum.add(cell, now[cell]);
      if (day.hasNoData(page.slot, cell)) absent++;
    }
    const withheld = now.length - sum.cells - absent;
    const notes = [
      sum.range && `Likely ${sum.range}.`,
      withheld && `Withheld cells, not counted: ${withheld.toLocaleString("en")}.`,
      absent && `Cells with no data, not counted: ${absent.toLocaleString("en")}.`,
    ].filter(Boolean);
    const noData = "No data at this time. Move the slider, or pick another day.";
    total.replaceChildren(
      element("div", "stat-label", `People on the map at ${timeline.time(page.slot)}`),
      element("div", "stat-value", sum.cells ? people(sum.people) : "–"),
      ...(sum.cells ? notes : [noData]).map((note) => element("div", "muted small", note)),
    );
  };

  /** The places with most people per km², which is what the layer "People" shows. */
  const fullest = () => {
    const [counts, areas] = [0, 1].map(() => new Float64Array(names.length));
    for (let cell = 0; cell < now.length; cell++) {
      if (Number.isNaN(now[cell])) continue;
      counts[placeOf[cell]] += now[cell];
      areas[placeOf[cell]] += page.summary.area[cell];
    }
    const values = counts.map((count, place) => count / areas[place] || 0);
    const ranked = topPlaces(values, 1);
    const largest = values[ranked[0]];
    return list({
      title: "Fullest",
      unit: "people per km²",
      kind: "full",
      ranked,
      values,
      largest,
    });
  };

  page.on("slotThrottled", () => {
    const day = page.days.get("people", page.day);
    day.read(page.slot, now);
    day.read(page.slot - timeline.slotsPerHour, before);
    showTotal(day);
    const change = new Float64Array(names.length);
    let comparable = false;
    for (let cell = 0; cell < now.length; cell++) {
      const difference = now[cell] - before[cell];
      if (Number.isNaN(difference)) continue;
      change[placeOf[cell]] += difference;
      comparable = true;
    }
    const first = page.layerName === "density" ? [fullest()] : [];
    if (!comparable) {
      const noData = `No data for the last ${span} to compare with.`;
      movers.replaceChildren(...first, element("p", "muted", noData));
      return;
    }
    const [up, down] = [1, -1].map((sign) => topPlaces(change, sign));
    const largest = Math.max(...[...up, ...down].map((place) => Math.abs(change[place])));
    movers.replaceChildren(
      ...first,
      list({ title: "Gathering", kind: "up", ranked: up, values: change, largest }),
      list({ title: "Leaving", kind: "down", ranked: down, values: change, largest }),
    );
  });
});
