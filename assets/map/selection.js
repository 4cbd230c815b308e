// Selecting cells: by a click, by Shift and a click or a box, or by a place's name.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const MAX_CELLS_IN_ADDRESS = 150;
  const { map, summary, actions } = page;
  const { leaflet, geometry } = map;
  let cells = [];
  let sent = "";

  const send = () => {
    const slots = page.slotsShown();
    // While playing, the charts are redrawn once for each day played, and not for each slot.
    const when = page.playing ? `days ${slots.map((slot) => page.timeline.dayOf(slot))}` : slots;
    const { mode, timeline, periodQuery: query } = page;
    const state = cells.length ? `${cells} ${when} ${mode} ${JSON.stringify(query)}` : "";
    if (state === sent) return;
    sent = state;
    const times = slots.map((slot) => ({
      ...query,
      days: timeline.date(slot),
      time: timeline.time(slot),
    }));
    dash_clientside.set_props("map-selected", { data: { cells, mode, slots, times, query } });
  };

  const mark = () => {
    const marked = page.presenting ? [] : cells;
    for (const id of ["main-map", "other-map"]) citytide.maps.get(id)?.mark(marked);
  };
  page.on("stage", mark);

  const select = (chosen) => {
    cells = [...new Set(chosen)];
    page.selected = cells;
    mark();
    if (cells.length) actions.showTab("Selection");
    send();
    page.scheduleSettled();
  };

  page.clickCell = ({ cell, originalEvent: { shiftKey, ctrlKey, metaKey } }) => {
    if (page.presenting) return;
    const adding = shiftKey || ctrlKey || metaKey || document.getElementById("map-add").checked;
    const kept = adding ? cells.filter((other) => other !== cell) : [];
    const dropped = cell === undefined || (adding && cells.includes(cell));
    select(dropped ? kept : [...kept, cell]);
  };
  leaflet.on("cellclick", page.clickCell);

  // Leaflet does not pan on a drag with Shift, so that drag can draw a selection box.
  leaflet.on("mousedown", ({ latlng: start, originalEvent }) => {
    if (!originalEvent.shiftKey) return;
    originalEvent.preventDefault();
    const box = L.rectangle([start, start], { color: "#16202a", weight: 1, interactive: false });
    const stretch = ({ latlng }) => box.setBounds([start, latlng]).addTo(leaflet);
    const finish = (event) => {
      leaflet.off("mousemove", stretch).removeLayer(box);
      const dragPx = Math.hypot(event.x - originalEvent.x, event.y - originalEvent.y);
      if (dragPx < 5) return;
      const corners = [box.getBounds().getNorthWest(), box.getBounds().getSouthEast()];
      const edges = corners.flatMap(({ lng, lat }) => citytide.mercator(lng, lat));
      select([...cells, ...geometry.cellsOverlapping(edges)]);
      // The click that ends the drag would take the last cell out again.
      const ignoreClick = (click) => click.stopPropagation();
      addEventListener("click", ignoreClick, true);
      setTimeout(() => removeEventListener("click", ignoreClick, true));
    };
    leaflet.on("mousemove", stretch);
    page.listen(document, "mouseup", finish, { once: true });
  });

  actions.pickMiddle = (originalEvent) =>
    page.clickCell({ cell: map.cellAt(map.visibleBounds().getCenter()), originalEvent });
  actions.clear = () => select([]);
  actions.find = ({ name }) => {
    const named = [...geometry.names.keys()].filter((cell) => geometry.placeNames[cell] === name);
    const venue = geometry.places.find((place) => place.name === name);
    const matches = named.length ? named : [venue && geometry.cellAt(...venue.at)];
    if (matches[0] === undefined) return;
    select(matches);
    map.fit(matches, { maxZoom: Math.max(leaflet.getZoom(), 13.5) });
  };
  page.watch("map-search", (name) => {
    if (!name) return;
    actions.find({ name });
    document.activeElement.blur();
  });

  page.on("restore", () => {
    const ids = citytide.address.query().cells?.split(",") ?? [];
    select(ids.map((id) => summary.ids.indexOf(id)).filter((cell) => cell >= 0));
  });
  page.on("settled", () => {
    send();
    const ids = cells.length > MAX_CELLS_IN_ADDRESS ? [] : cells.map((cell) => summary.ids[cell]);
    citytide.address.remember({ cells: ids.join(",") });
  });
});
