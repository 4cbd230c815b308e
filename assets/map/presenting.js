// The stage: full screen with only the map, a clock and the legend, and the key moments.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const STATUS_MS = 1500;
  const CAPTION_SECONDS = 4;
  const { timeline, actions, map } = page;
  const byId = (id) => document.getElementById(id);
  let moments = [];
  let current;

  // A moment's zoom is for a window of 1280 × 720.
  const zoomOffset = () => Math.log2(Math.min(innerWidth / 1280, innerHeight / 720));

  const show = (moment) => {
    if (!moment) return;
    current = moment.id;
    page.pause();
    page.setLayer(moment.layer);
    page.seek(moment.slot);
    page.compareAt(moment.compare);
    map.centreOn(moment.centre, moment.zoom + zoomOffset());
  };

  const showCaption = () => {
    const captionSlots = page.playing
      ? (CAPTION_SECONDS * page.hoursPerSecond * 60) / timeline.slotMinutes
      : 0;
    const recent = moments.filter(
      ({ slot }) => slot <= page.slot && slot >= page.slot - captionSlots,
    );
    const chosen = recent.find(({ id, slot }) => id === current && slot === page.slot);
    byId("stage-caption").textContent =
      (chosen ?? (page.presenting ? recent.at(-1) : undefined))?.caption ?? "";
  };

  const load = (data) => {
    moments = (data ?? [])
      .map((moment) => ({ ...moment, slot: timeline.parse(moment.time) }))
      .filter(({ slot }) => timeline.has(slot));
    showCaption();
  };

  let statusTimer;
  const showStatus = (text) => {
    byId("stage-status").textContent = text;
    clearTimeout(statusTimer);
    statusTimer = setTimeout(() => byId("stage-status")?.replaceChildren(), STATUS_MS);
  };

  actions.moment = ({ id }) => show(moments.find((moment) => moment.id === id));
  actions.nextMoment = (by) => {
    if (!moments.length) return showStatus("No key moments yet. Add some in the Moments tab.");
    const currentIndex = moments.findIndex(({ id, slot }) => id === current && slot === page.slot);
    const next = moments.find(({ slot }) => slot > page.slot) ?? moments[0];
    const previous = moments.findLast(({ slot }) => slot < page.slot) ?? moments.at(-1);
    if (currentIndex >= 0) show(moments[currentIndex + by]);
    // The first key press goes to the first moment, whatever time the map shows.
    else if (current === undefined) show(moments[0]);
    else show(by > 0 ? next : previous);
  };
  actions.addMoment = () => {
    const { lat, lng } = map.visibleBounds().getCenter();
    const moment = {
      time: timeline.instant(page.slot),
      caption: byId("moment-caption").value.trim(),
      layer: page.layerName,
      compare: page.comparison(),
      centre: [lat, lng].map((degrees) => Number(degrees.toFixed(5))),
      zoom: Number(Math.max(map.leaflet.getZoom() - zoomOffset(), 0).toFixed(2)),
    };
    dash_clientside.set_props("moment-new", { data: { ...moment, at: Date.now() } });
  };

  const sizeNames = () => {
    const textPx = page.presenting ? Math.max(12, innerHeight / 60) : undefined;
    for (const id of ["main-map", "other-map"]) citytide.maps.get(id)?.layer.setTextSize(textPx);
  };

  const setPresenting = (on) => {
    if (on === Boolean(page.presenting)) return;
    page.presenting = on;
    current = undefined;
    map.keepInView(() => document.body.classList.toggle("presenting", on));
    document.activeElement.blur();
    // Where the browser refuses full screen, the stage fills the window instead.
    if (on) document.documentElement.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement) document.exitFullscreen();
    sizeNames();
    showCaption();
    page.emit("stage");
  };
  actions.present = () => setPresenting(!page.presenting);
  actions.leaveStage = () => setPresenting(false);
  page.listen(document, "fullscreenchange", () => {
    if (!document.fullscreenElement) setPresenting(false);
  });

  // Going to full screen and back keeps the same area in view.
  let offset = zoomOffset();
  page.listen(window, "resize", () => {
    if (page.presenting || document.fullscreenElement) {
      map.leaflet.invalidateSize({ animate: false });
      map.leaflet.setZoom(map.leaflet.getZoom() + zoomOffset() - offset, { animate: false });
      sizeNames();
    }
    offset = zoomOffset();
  });

  // A page that is built again, as when new data arrives, stays in the presentation view.
  page.on("restore", () => {
    page.presenting = document.body.classList.contains("presenting");
    if (page.presenting) sizeNames();
    load(page.value("map-moments"));
  });
  page.watch("map-moments", load);

  let status;
  page.on("playback", () => {
    const speed =
      page.hoursPerSecond < 1 ? `${page.hoursPerSecond * 60} min` : `${page.hoursPerSecond} h`;
    const text = `${speed} a second${page.looping ? ", repeating this day" : ""}`;
    if (page.presenting && status !== text) showStatus(text);
    status = text;
  });
  page.on("slot", () => {
    byId("stage-clock").textContent = timeline.time(page.slot);
    byId("stage-day").textContent = timeline.dayName(page.slot);
    showCaption();
  });
});
