// Sharing the view: the address that restores it, and the downloads of what is on screen.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const { timeline, map } = page;
  const { leaflet } = map;
  const bounds = () => map.visibleBounds().pad(0.03).toBBoxString();

  page.on("restore", () => {
    const { time, layer, view = "" } = citytide.address.query();
    page.seek(timeline.parse(time));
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
    const time = timeline.format(page.slot);
    citytide.address.remember({ city, method, time, layer: page.layerName, view });
  });

  page.actions.film = () => {
    page.pause();
    citytide.fields.reset();
    const { layerName: layer, hoursPerSecond: speed } = page;
    const data = { day: timeline.date(page.slot), layer, speed, bounds: bounds(), at: Date.now() };
    dash_clientside.set_props("map-shown", { data });
  };

  const download = async ({ format, of = "cells" }) => {
    const slots = page.slotsShown();
    const response = await page.request(`download.${format}`, [
      ...slots.map((slot) => ["time", timeline.instant(slot)]),
      // The districts' list shows people now, whichever layer the map has.
      ["layer", of === "districts" ? "density" : page.layerName],
      ["bounds", bounds()],
      ["districts", page.districtsToken ?? ""],
      ["of", of],
    ]);
    const href = URL.createObjectURL(await response.blob());
    const download = decodeURIComponent(response.headers.get("Citytide-File"));
    Object.assign(document.createElement("a"), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  page.actions.download = (dataset) => {
    page.element.classList.add("downloading");
    download(dataset)
      .catch(citytide.showError)
      .finally(() => page.element.classList.remove("downloading"));
  };
});
