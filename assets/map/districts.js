// The Places tab: saved places on the map, and their people as time moves.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const ALL_SAVED = "saved";
  const MAX_LISTED = 100;
  const MIN_COVERED_SHARE = 0.95;
  const { element, people, signed } = citytide.text;
  const { summary, map } = page;
  const { city, method } = page.element.dataset;
  const style = { color: "#16202a", weight: 1.4, fill: false };
  const [outlines, otherOutlines] = [0, 1].map(() =>
    L.geoJSON(null, { style, interactive: false, renderer: L.canvas() }),
  );
  const list = document.getElementById("map-district-totals");
  const notes = document.getElementById("map-districts-notes");
  let places;
  /** The server's figures for what is on screen, by the query that asked for them. */
  let fetched = new Map();
  let loads = 0;

  const button = (text, action, data = {}, className = "places-link") => {
    const made = element("button", className, text);
    Object.assign(made.dataset, { action, ...data });
    return made;
  };
  const range = (low, high) => (low < high ? `${people(low)}–${people(high)}` : "");

  /** The answer of a route, or undefined until it has arrived. */
  const figuresOf = (route, query) => {
    const key = JSON.stringify([route, query]);
    const store = fetched;
    if (store.has(key)) return store.get(key);
    store.set(key, undefined);
    page
      .request(route, { ...query, districts: page.districtsToken })
      .then((response) => response.json())
      .catch((error) => ({ fault: error.message }))
      .then((figures) => store.set(key, figures) && !page.signal.aborted && show());
  };

  // A column has a `title`, and for each place a value to rank by, a text and a line under it.
  const changeColumn = (values, shares) => ({
    title: "Change",
    values,
    text: (at) => (values[at] === null ? "–" : signed(values[at])),
    line: (at) => citytide.text.share(shares[at]),
  });

  const countsAt = (slot) => page.days.at("people", slot)?.read(Math.floor(slot));

  /** With `other`, only the cells that also have a value in that slot count. */
  const momentColumn = (slot, other = slot) => {
    const { timeline } = page;
    const [counts, others] = [slot, other].map(countsAt);
    const sums = places.names.map(() => new citytide.Total(summary));
    places.cell.forEach((cell, overlap) => {
      if (!Number.isFinite(others?.[cell])) return;
      sums[places.district[overlap]].add(cell, counts?.[cell], places.share[overlap]);
    });
    const isPartial = ({ area }, at) => area > 0 && area < MIN_COVERED_SHARE * places.area[at];
    return {
      title: `${timeline.shortDay(slot)} ${timeline.time(slot)}`,
      values: sums.map((sum) => (sum.area ? sum.people : null)),
      text: (at) => (sums[at].area ? people(sums[at].people) : "–"),
      line: (at) => sums[at].range,
      mark: (at) => isPartial(sums[at], at) && "Only part of it has an estimate",
    };
  };

  const typicalColumn = (slot) => {
    const { timeline } = page;
    const found = figuresOf("places/typical", { ...page.periodQuery, days: timeline.date(slot) });
    if (!found || found.fault) return found;
    const [values, low, high] = [found.people, found.low, found.high].map(
      (rows) => rows[timeline.rowOf(slot)],
    );
    return {
      title: `${timeline.shortDay(slot)} ${timeline.time(slot)}`,
      values,
      text: (at) => people(values[at]),
      line: (at) => range(low[at], high[at]),
      basis: found.basis,
    };
  };

  const periodColumns = () => {
    const found = figuresOf("places/period", page.periodQuery);
    if (!found || found.fault) return [found];
    const key = page.layerName === "peak" ? "peak" : "people";
    const own = {
      title: key === "peak" ? "Peak" : "Mean",
      values: found[key],
      text: (at) => people(found[key][at]),
      line: (at) => (key === "peak" ? "" : range(found.low[at], found.high[at])),
      mark: (at) => found.marks[at],
      basis: `The figures rest on ${found.days}.`,
    };
    if (!found.change) return [own];
    const change = changeColumn(found.change, found.change_share);
    return page.showsChange ? [change, own] : [own, change];
  };

  const columnsShown = () => {
    if (page.mode === "period") return periodColumns();
    const column = page.mode === "typical" ? typicalColumn : momentColumn;
    const slots = page.slotsShown();
    if (!page.showsChange || slots.length < 2) return slots.map((slot) => column(slot));
    const [first, second] = [column(...slots), column(...slots.toReversed())];
    if (!(first?.values && second?.values)) return [first, second];
    const changes = first.values.map((value, at) =>
      value === null || second.values[at] === null ? null : value - second.values[at],
    );
    const shares = changes.map((change, at) => (change ?? Number.NaN) / second.values[at]);
    return [changeColumn(changes, shares), first];
  };

  const rows = (at, columns) => {
    const name = button(places.names[at], "showDistrict", { number: at }, "plain-button");
    const cell = Object.assign(element("td", "", name), { colSpan: columns.length });
    if (places.ids[at]) {
      const data = { id: places.ids[at] };
      const open = button(element("span", "icon icon-right"), "openPlace", data, "places-icon");
      open.title = open.ariaLabel = `Open the profile of ${places.names[at]}`;
      cell.replaceChildren(element("div", "row spread", name, open));
    }
    const mark = columns.map((column) => column.mark?.(at)).find(Boolean);
    if (mark) cell.append(element("div", "places-mark", mark));
    const figures = columns.map(({ text, line }) =>
      element("td", "number", text(at), element("div", "muted small", line(at))),
    );
    // With two columns of figures there is no room for the name, so it gets a row of its own.
    if (columns.length === 1) return element("tr", "", cell, ...figures);
    return [element("tr", "district-name", cell), element("tr", "", ...figures)];
  };

  const show = () => {
    if (!places) return;
    if (page.other) otherOutlines.addTo(page.other.pane.map.leaflet);
    const columns = columnsShown();
    const fault = columns.find((column) => column?.fault)?.fault;
    if (fault) return list.replaceChildren(element("div", "notice warning", fault));
    if (!(columns.length && columns.every(Boolean))) {
      return list.replaceChildren(element("p", "muted", "Working out the figures…"));
    }
    const value = (at) => columns[0].values[at] ?? -Number.MAX_VALUE;
    const ranked = [...places.names.keys()].sort((a, b) => value(b) - value(a));
    const headings = columns.map(({ title }) => element("th", "number", title));
    const head = element(
      "tr",
      "",
      columns.length > 1 ? "" : element("th", "", "Place"),
      ...headings,
    );
    const body = ranked.slice(0, MAX_LISTED).flatMap((at) => rows(at, columns));
    const sentences = [
      "People, with the likely range.",
      columns.find(({ basis }) => basis)?.basis,
      ranked.length > MAX_LISTED && `These are the first ${MAX_LISTED}. A download has all.`,
      ...places.warnings,
    ];
    list.replaceChildren(
      element("div", "table", element("table", "", head, ...body)),
      element("p", "muted small", sentences.filter(Boolean).join(" ")),
      places.hasOthers ? button("Show all the saved places", "showPlaces") : "",
    );
  };

  const note = (kind, ...parts) =>
    notes.replaceChildren(element("div", `notice ${kind}`, ...parts));

  const use = (token, found) => {
    places = found;
    fetched = new Map();
    page.districtsToken = token;
    page.element.classList.toggle("has-districts", Boolean(found));
    const shapes = found?.outlines.map((text) => JSON.parse(text)) ?? [];
    for (const layer of [outlines, otherOutlines]) layer.clearLayers().addData(shapes);
    if (found) outlines.addTo(map.leaflet);
    else list.replaceChildren(button("Show the saved places", "showPlaces"));
    citytide.address.remember({ districts: token });
    show();
  };

  const load = async (token) => {
    const number = ++loads;
    try {
      const found = await (await page.request("places", { districts: token })).json();
      if (number !== loads) return;
      if (found.names.length) return use(token, found);
      use();
      const text =
        "No place is saved yet. Upload boundaries as GeoJSON, GeoPackage, KML or a zipped " +
        "shapefile, draw a place on the Places page, or make one of selected cells.";
      list.replaceChildren(element("p", "muted", text));
    } catch (error) {
      if (error.name !== "AbortError") note("problem", error.message);
    }
  };

  const post = async (route, content) => {
    const options = { method: "POST", body: JSON.stringify(content) };
    const url = `/_citytide/places/${route}?${new URLSearchParams({ city })}`;
    return (await citytide.request(url, options)).json();
  };
  const openPlace = (place) => {
    const periods = page.mode === "period" ? page.periodQuery : {};
    citytide.address.go("/places", { city, method, place, ...periods });
  };

  Object.assign(page.actions, {
    showDistrict: ({ number }) => map.fitBounds(outlines.getLayers()[number].getBounds()),
    showPlaces: () => load(ALL_SAVED),
    openPlace: ({ id }) => openPlace(id),
    hidePlaces: () => use(),

    placeOfCells() {
      if (!page.selected.length) return citytide.notify("Click one or more cells first.");
      post("draft", { cells: page.selected }).then(({ id }) => openPlace(id), citytide.showError);
    },
  });

  const holder = document.getElementById("map-districts-upload");
  if (holder) {
    citytide.placeUpload(holder, {
      city,
      dropZone: list.parentElement,
      note,
      saved: ({ token }) => load(token),

      async undo(ids) {
        await post("delete", { ids });
        notes.replaceChildren();
        await load(ALL_SAVED);
      },
    });
  }

  // The places come onto the map when their tab is opened.
  page.watch("map-tabs", (tab) => tab === "Places" && !places && load(ALL_SAVED));
  page.on("restore", () => {
    const { districts } = citytide.address.query();
    if (districts) load(districts);
    else if (page.value("map-tabs") === "Places") load(ALL_SAVED);
  });
  page.on("slotThrottled", show);
});
