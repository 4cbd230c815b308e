// The stage: full screen with only the map, a clock and the legend, and the key moments.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const STATUS_MS = 1500;
  const CAPTION_SECONDS = 4;
  const { actions, map } = page;
  const dated = page.timeline;
  const byId = (id) => document.getElementById(id);
  let moments = [];
  let current;
  /** The id of a moment whose data is on its way. */
  let arriving;

  // A moment's zoom is for a window of 1280 × 720.
  const zoomOffset = () => Math.log2(Math.min(innerWidth / 1280, innerHeight / 720));

  const modeOf = ({ period, clock }) => (clock ? "typical" : period ? "period" : "moment");

  /** Whether the map has a moment's mode and, if that has one, its period. */
  const isInMode = (moment) =>
    modeOf(moment) === page.mode && citytide.periods.isSame(moment.period ?? {}, page.shownQuery());

  /** The slot of a moment that is in the map's mode. */
  const slotOf = ({ slot, clock }) =>
    clock ? page.timeline.parse(clock, page.day) : (slot ?? page.slot);

  const show = async (moment) => {
    if (!moment) return;
    current = moment.id;
    page.pause();
    // An earlier moment may still be on its way, and asking again sets it aside.
    if (!isInMode(moment) || page.element.matches(".asking")) {
      arriving = moment.id;
      const hasArrived = await page.show(modeOf(moment), moment.period);
      if (arriving === moment.id) arriving = undefined;
      if (!hasArrived) return;
    }
    page.seek(slotOf(moment));
    page.compareAt(moment.compare);
    page.setLayer(moment.layer);
    map.centreOn(moment.centre, moment.zoom + zoomOffset());
    showCaption();
  };

  const isShown = (moment) => isInMode(moment) && slotOf(moment) === page.slot;

  const showCaption = () => {
    const captionSlots = page.playing
      ? (CAPTION_SECONDS * page.hoursPerSecond * 60) / dated.slotMinutes
      : 0;
    const recent = moments
      .filter(isInMode)
      .filter(
        (moment) => slotOf(moment) <= page.slot && slotOf(moment) >= page.slot - captionSlots,
      );
    const chosen = recent.find((moment) => moment.id === current && isShown(moment));
    byId("stage-caption").textContent =
      (chosen ?? (page.presenting ? recent.at(-1) : undefined))?.caption ?? "";
  };

  const load = (data) => {
    moments = (data ?? [])
      .map((moment) => (moment.period ? moment : { ...moment, slot: dated.parse(moment.time) }))
      .filter(({ period, slot }) => period || dated.has(slot));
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
    const currentIndex = moments.findIndex(
      (moment) => moment.id === current && (current === arriving || isShown(moment)),
    );
    const near = moments.filter(isInMode);
    const afterNear = moments[moments.indexOf(near.at(-1)) + 1];
    const next = near.find((moment) => slotOf(moment) > page.slot) ?? afterNear ?? moments[0];
    const previous =
      near.findLast((moment) => slotOf(moment) < page.slot) ??
      moments.at(Math.max(moments.indexOf(near[0]), 0) - 1);
    if (currentIndex >= 0) show(moments[currentIndex + by]);
    // The first key press goes to the first moment, whatever time the map shows.
    else if (current === undefined) show(moments[0]);
    else show(by > 0 ? next : previous);
  };
  actions.addMoment = () => {
    const { lat, lng } = map.visibleBounds().getCenter();
    const when = {
      moment: () => ({ time: dated.instant(page.slot) }),
      typical: () => ({ period: page.shownQuery(), clock: page.timeline.time(page.slot) }),
      period: () => ({ period: page.shownQuery() }),
    };
    const moment = {
      ...when[page.mode](),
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

  const timeLines = () => {
    const { timeline, slot, other } = page;
    const against = page.showsChange ? [timeline.against(other.at(slot))] : [];
    return [timeline.time(slot), timeline.dayName(slot), ...against, page.basis()];
  };

  let status;
  page.on("playback", () => {
    const speed =
      page.hoursPerSecond < 1 ? `${page.hoursPerSecond * 60} min` : `${page.hoursPerSecond} h`;
    const text = `${speed} a second${page.looping ? ", repeating this day" : ""}`;
    if (page.presenting && status !== text) showStatus(text);
    status = text;
  });
  page.on("slot", () => {
    const [clock, ...lines] = page.period?.heading ?? timeLines();
    const isProminent = (line, number) => line.startsWith("against") || (!number && !page.period);
    byId("stage-clock").textContent = clock;
    byId("stage-day").textContent = lines.filter(isProminent).join("\n");
    byId("stage-basis").textContent = lines.filter((...line) => !isProminent(...line)).join("\n");
    showCaption();
  });
});
