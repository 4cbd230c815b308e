// Two times, side by side or as one map of their change. The second time keeps a fixed offset from
// the first, in days and minutes. On a typical day it has its own kind of day instead of the days.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const [MINUTE, DAY] = [60_000, 86_400_000];
  const { actions } = page;
  const byId = (id) => document.getElementById(id);
  const midnight = (slot) => Date.parse(page.timeline.date(slot));
  /** Each mode keeps its own comparison. That of two periods is part of the period. */
  const states = Object.fromEntries(
    ["moment", "typical", "period"].map((mode) => [mode, { enabled: false, days: 0, minutes: 0 }]),
  );
  let state = states.moment;
  let pane;
  let isSplit = false;

  const at = (position) => {
    const { timeline } = page;
    const { days, minutes } = state;
    if (page.mode === "typical")
      return timeline.shifted(position, timeline.days.indexOf(days), minutes);
    const clock = timeline.clock(Math.floor(position)) + days * DAY + minutes * MINUTE;
    return timeline.slotAtClock(clock) + (position % 1);
  };
  const keepDay = (slot) => {
    if (page.mode === "moment") state.days += (midnight(page.slot) - midnight(slot)) / DAY;
  };

  const follow = (from, to) => {
    const [centre, zoom] = [from.getCenter(), from.getZoom()];
    const distancePx = to.latLngToContainerPoint(centre).distanceTo(to.getSize().divideBy(2));
    if (distancePx > 1.5 || zoom !== to.getZoom()) to.setView(centre, zoom, { animate: false });
  };

  const apply = () => {
    const { classList } = page.element;
    page.other = state.enabled && pane ? { pane, at, keepDay } : null;
    byId("map-compare").setAttribute("aria-pressed", page.period?.hasVersus ?? state.enabled);
    classList.toggle("one-change", state.enabled && page.showsChange);
    page.setValue("map-compare-as", page.showsChange ? "change" : "sides");
    page.setValue("map-other-shift", String(state.minutes));
    page.redraw();
    const split = state.enabled && !page.showsChange;
    if (split === isSplit) return;
    page.map.keepInView(() => {
      isSplit = false;
      classList.remove("comparing");
      actions.panel({ open: !split && page.isWide });
      classList.toggle("comparing", split);
      isSplit = split;
    });
  };

  const connect = (map) => {
    pane = new citytide.Pane(page, map);
    map.describe = (cell) => pane.describe(cell);
    map.mark(page.selected ?? []);
    map.leaflet.on("cellclick", (event) => page.clickCell(event));
    // The other map follows the one under the pointer. Otherwise, as after a search for a place,
    // the second map follows the first.
    const [main, other] = [page.map.leaflet, map.leaflet];
    let leader = main;
    page.listen(map.element, "pointerenter", () => {
      leader = other;
    });
    page.listen(map.element, "pointerleave", () => {
      if (!other.dragging.moving()) leader = main;
    });
    page.listen(page.map.element, "pointerdown", () => {
      leader = main;
    });
    main.on("move resize", () => isSplit && leader === main && follow(main, other));
    other.on("move", () => isSplit && leader === other && follow(other, main));
    other.on("resize", () => queueMicrotask(() => isSplit && follow(main, other)));
    apply();
  };

  /** Choose a useful first comparison: a Sunday next to this day or, on a Sunday, a Monday. */
  const suggestOffset = () => {
    const { timeline } = page;
    const weekday = new Date(midnight(page.slot)).getUTCDay();
    const reported = (slot) => timeline.has(slot) && timeline.reportedFrom(slot) === slot;
    const others = timeline.days.map((_, day) => day - page.day).filter(Boolean);
    const likely = weekday ? [-weekday, 7 - weekday] : [1, -6];
    const offset = [...likely, ...others].find((shift) =>
      reported(timeline.slotAtClock(timeline.clock(page.slot) + shift * DAY)),
    );
    return offset ?? 0;
  };

  /** The same for a typical day: Sunday or, beside a day off, the working day. */
  const suggestKind = () => {
    const { timeline } = page;
    const own = timeline.date(page.slot);
    const likely = ["off", "sat", "sun"].includes(own) ? ["working"] : ["sun", "off"];
    const hasData = (kind) => timeline.has(timeline.dayStarts[timeline.days.indexOf(kind)]);
    return [...likely, ...timeline.days].find((kind) => kind !== own && hasData(kind)) ?? own;
  };

  /** The second time's days and minutes; null if there is no second time. */
  page.comparison = () => (state.enabled ? [state.days, state.minutes] : null);

  /** Compare with what `page.comparison` gave, as numbers or as text. Anything else ends it. */
  page.compareAt = (shifts) => {
    const isTypical = page.mode === "typical";
    const [days, minutes] = [isTypical ? shifts?.[0] : Number(shifts?.[0]), Number(shifts?.[1])];
    const isDay = isTypical ? page.timeline.days.includes(days) : Math.abs(days) < 1e5;
    state.enabled = !page.period && isDay && Math.abs(minutes) < 1e5;
    if (state.enabled) Object.assign(state, { days, minutes });
    page.emit("comparison");
    apply();
  };

  actions.compare = () => {
    if (page.period) return actions.comparePeriods();
    if (!state.days && !state.minutes) {
      state.days = page.mode === "typical" ? suggestKind() : suggestOffset();
    }
    page.compareAt(state.enabled ? null : [state.days, state.minutes]);
  };

  page.watch("map-other-day", (date) => {
    if (!page.other || page.mode !== "moment") return;
    state.days += (Date.parse(date) - midnight(at(page.slot))) / DAY;
    page.redraw();
  });
  page.watch("map-other-kind", (kind) => {
    states.typical.days = kind;
    page.redraw();
  });
  page.watch("map-other-shift", (shift) => {
    state.minutes = Number(shift);
    page.redraw();
  });
  page.watch("map-compare-as", (as) =>
    page.setLayer(as === "change" ? "change" : page.plainLayer()),
  );

  // The list of layers reacts to a new mode next, and that applies the mode's comparison.
  page.on("mode", () => {
    state = states[page.mode];
  });
  page.on("layer", apply);
  page.on("slot", () => {
    if (!page.other) return;
    const { timeline } = page;
    const other = at(page.slot);
    const basis = page.notes(other)?.basis.split(", ")[0];
    byId("map-main-time").textContent = timeline.moment(page.slot);
    byId("map-other-time").textContent = timeline.time(other);
    byId("map-other-time").dataset.day = timeline.dayName(other);
    byId("map-other-basis").textContent = basis ?? "";
    page.setValue(
      page.mode === "typical" ? "map-other-kind" : "map-other-day",
      timeline.date(other),
    );
  });
  page.on("restore", () => {
    page.compareAt(citytide.address.query().compare?.split(","));
    const map = citytide.maps.get("other-map");
    if (map) connect(map);
    citytide.maps.onReady("other-map", (otherMap) => !page.signal.aborted && connect(otherMap));
  });
  page.on("settled", () => {
    citytide.address.remember({ compare: page.comparison()?.join(",") });
  });
});
