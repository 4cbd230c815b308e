// The map beside the table. Places have the colours of the ranked column, and open ones an outline.
window.citytide ??= {};
citytide.placesFeatures ??= [];

citytide.placesFeatures.push((page) => {
  const { element } = citytide.text;
  const BORDER = "rgb(100 112 124 / 70%)";
  /** The layers of the table's places, by id. */
  let layers = new Map();
  let drawnVersion;
  let fittedTo = "";
  let pointedAt;
  let panes;

  const isTiled = () => page.map.element.dataset.tiles === "on";

  const start = () => {
    const { leaflet, geometry } = page.map;
    // The city's ground and the places lie under the cells' borders and names.
    leaflet.createPane("ground").style.zIndex = 280;
    leaflet.createPane("places").style.zIndex = 290;
    const rings = [];
    const corner = (x, y) => rings.at(-1).push(leaflet.unproject([x, y], 0));
    const moveTo = (x, y) => rings.push([]) && corner(x, y);
    geometry.trace({ moveTo, lineTo: corner }, geometry.outline, { scale: 256, left: 0, top: 0 });
    const ground = { pane: "ground", className: "places-ground", interactive: false };
    if (!isTiled()) L.polygon(rings, ground).addTo(leaflet);
    panes = {
      renderer: L.canvas({ pane: "places", tolerance: 2 }),
      listed: L.featureGroup().addTo(leaflet),
      open: L.featureGroup().addTo(leaflet),
      pointed: L.featureGroup().addTo(leaflet),
      tooltip: Object.assign(element("div", "map-tooltip"), { hidden: true }),
    };
    page.map.element.append(panes.tooltip);
    page.map.describe = () => null;
    panes.listed.on("mousemove", (event) => pointAt(event.propagatedFrom.placeId, event));
    panes.listed.on("mouseout", () => pointAt());
    panes.listed.on("click", ({ propagatedFrom: { placeId }, originalEvent }) => {
      if (page.isDrawing()) return;
      page.setOpen([...(originalEvent.shiftKey ? page.openIds : []), placeId]);
    });
    if (page.table) showListed();
    showOpen();
  };

  const outline = (shape, colour, weight) =>
    [
      { color: "#fff", weight: weight + 3, fill: false },
      { color: colour, weight, fillOpacity: 0.18 },
    ].map((style) => L.geoJSON(shape, { style, interactive: false }));

  const showTooltip = (id, { containerPoint: { x, y } }) => {
    const { ids, names, columns, marks, shown, order } = page.table;
    const at = ids.indexOf(id);
    // Under an open place the table's figures may be of an earlier period.
    const figures = page.query.place ? [] : [...new Set([shown, columns.get("people")])];
    const lines = figures.filter(Boolean).map(({ title, texts }) => `${title}: ${texts[at]}`);
    if (figures[0]) lines.push(`Row ${order.indexOf(at) + 1} of ${order.length}`);
    lines.push(page.query.place ? "Click to open. Shift-click to lay over." : marks?.[at]);
    const parts = lines.filter(Boolean).map((line) => element("div", "", line));
    panes.tooltip.replaceChildren(element("strong", "", names[at]), ...parts);
    const size = page.map.leaflet.getSize();
    const shift = (to, extent) => (to > extent / 2 ? "calc(-100% - 14px)" : "14px");
    panes.tooltip.style.transform = `translate(${x}px, ${y}px) translate(${shift(x, size.x)}, ${shift(y, size.y)})`;
  };

  /** Highlight a place on the map and in the table. `event` is the pointer's, if it is on the map. */
  const pointAt = (asked, event) => {
    if (!panes) return;
    const id = event && page.isDrawing() ? undefined : asked;
    panes.tooltip.hidden = !(id && event);
    if (id && event) showTooltip(id, event);
    if (id === pointedAt) return;
    pointedAt = id;
    panes.pointed.clearLayers();
    page.part("table").querySelector(".pointed")?.classList.remove("pointed");
    if (!layers.has(id)) return;
    for (const line of outline(layers.get(id).toGeoJSON(), "#16202a", 1.6)) {
      panes.pointed.addLayer(line.setStyle({ fill: false }));
    }
    page
      .part("table")
      .querySelector(`tr[data-id="${CSS.escape(id)}"]`)
      ?.classList.add("pointed");
  };

  const drawListed = () => {
    const { ids, outlines = [], version } = page.table;
    drawnVersion = version;
    pointAt();
    panes.listed.clearLayers();
    const made = ids.map((placeId, at) => {
      const options = { renderer: panes.renderer, pane: "places" };
      const layer = L.GeoJSON.geometryToLayer(JSON.parse(outlines[at]), options);
      return Object.assign(layer, { placeId });
    });
    layers = new Map(made.map((layer) => [layer.placeId, layer]));
    const size = (layer) => layer.getBounds().getNorth() - layer.getBounds().getSouth();
    // A small place lies on top of a large one, so that it can be seen and clicked.
    for (const layer of made.sort((a, b) => size(b) - size(a))) panes.listed.addLayer(layer);
  };

  const showListed = () => {
    if (!(panes && page.table)) return;
    const { ids, version, shown } = page.table;
    if (version !== drawnVersion) drawListed();
    const scale = shown && !page.query.place ? new citytide.Scale(shown.scale) : undefined;
    const fillOpacity = scale ? (isTiled() ? 0.7 : 0.95) : 0;
    const weight = ids.length > 100 ? 0.4 : 1;
    ids.forEach((id, at) => {
      const fillColor = scale?.colours[scale.step(shown.values[at] ?? Number.NaN)];
      const colour = fillColor ?? scale?.missing_colour;
      layers.get(id).setStyle({ color: BORDER, weight, fillColor: colour, fillOpacity });
    });
    page.map.legend.replaceChildren(scale?.legend() ?? "");
    page.map.element.dataset.painted = "true";
    fit();
  };

  /** Go to what is open, or back to the list. The view stays while a shape is drawn or changed. */
  const fit = () => {
    const isOpen = Boolean(page.query.place);
    if (isOpen ? page.open.map(({ id }) => id).join() !== page.query.place : !page.table) return;
    const subject = isOpen ? page.query.place : drawnVersion;
    if (subject === fittedTo) return;
    fittedTo = subject;
    if (isOpen && page.isOwnDrawing()) return;
    const city = page.map.boundsAround();
    const bounds = L.latLngBounds([]);
    panes[isOpen ? "open" : "listed"].eachLayer((layer) => {
      if (layer.getBounds().intersects(city)) bounds.extend(layer.getBounds());
    });
    const wanted = bounds.isValid() && bounds.pad(isOpen ? 0.5 : 0.15);
    const isLarge =
      !wanted || wanted.getEast() - wanted.getWest() > city.getEast() - city.getWest();
    page.map.fitBounds(isLarge ? city : wanted, { animate: false, maxZoom: isOpen ? 14.5 : 13.5 });
  };

  const showOpen = () => {
    if (!panes) return;
    panes.open.clearLayers();
    for (const { outline: text, colour, kind, shape } of page.open) {
      // The drawing tools show a draft's own outline, with its handles.
      const isEdited = kind === "drawn" && shape && page.open.length === 1;
      for (const line of outline(JSON.parse(text), colour, 2.5)) {
        panes.open.addLayer(line.setStyle({ stroke: !isEdited }));
      }
    }
    pointAt();
    showListed();
    fit();
  };

  page.on("map", start);
  page.on("table", showListed);
  page.on("open", showOpen);
  for (const type of ["pointerover", "focusin"]) {
    page.listen(page.part("table"), type, ({ target }) =>
      pointAt(target.closest("tr")?.dataset.id),
    );
  }
  page.listen(page.part("table"), "pointerleave", () => pointAt());
});
