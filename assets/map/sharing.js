// Sharing the view: the address that restores it, and the downloads of what is on screen.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const { map } = page;
  const { leaflet } = map;
  const bounds = () => map.visibleBounds().pad(0.03).toBBoxString();

  page.on("restore", () => {
    const { time, layer, view = "" } = citytide.address.query();
    page.seek(page.timeline.parse(time, page.day));
    page.setLayer(layer);
    const [lat, lon, zoom] = view.split(",").map(Number);
    if (Math.abs(lat) <= 85 && Math.abs(lon) <= 540 && zoom >= 0) {
      leaflet.setView([lat, lon], zoom, { animate: false });
    }
  });

  page.on("settled", () => {
    const { lat, lng } = leaflet.getCenter();
    const { city, method } = page.element.dataset;
    const view = [lat.toFixed(5), lng.toFixed(5), leaflet.getZoom().toFixed(2)].join(",");
    const time = page.period ? null : page.timeline.format(page.slot);
    citytide.address.remember({ city, method, time, layer: page.layerName, view });
  });

  page.actions.film = () => {
    page.pause();
    citytide.fields.reset();
    const { layerName: layer, hoursPerSecond: speed } = page;
    const { timeline } = page;
    if (page.showsChange) {
      const fault = "A film shows one time, not a change. Choose another layer, or Side by side.";
      return citytide.showError(new citytide.Fault(fault));
    }
    const when =
      page.mode === "typical"
        ? {
            day: page.summary.days[0],
            typical: page.shownQuery(),
            typicalName: timeline.dayName(page.slot),
          }
        : { day: timeline.date(page.slot) };
    const data = { ...when, layer, speed, bounds: bounds(), at: Date.now() };
    dash_clientside.set_props("map-shown", { data });
  };

  /** The keys that `shown.py` reads a slot from. */
  const timeKeys = (slot) => {
    const { timeline, mode } = page;
    if (mode === "period") return [];
    if (mode === "moment") return [["time", timeline.instant(slot)]];
    return Object.entries({ days: timeline.date(slot), time: timeline.time(slot) });
  };

  const download = async ({ format, of = "cells", whole }) => {
    // The list of places shows people, whichever layer the map has, or else their change.
    const isPeople = (of === "districts" || whole) && !page.period && !page.showsChange;
    const query = [
      ...Object.entries({ mode: page.mode, ...page.periodQuery, ...(whole && { whole }) }),
      ...page.slotsShown().flatMap(timeKeys),
      ["layer", isPeople ? "density" : page.layerName],
      ["bounds", bounds()],
      ["districts", page.districtsToken ?? ""],
      ["of", of],
    ];
    await citytide.download(page.url(`download.${format}`, query));
  };
  page.actions.download = (dataset) => {
    page.element.classList.add("downloading");
    download(dataset)
      .catch(citytide.showError)
      .finally(() => page.element.classList.remove("downloading"));
  };
});
