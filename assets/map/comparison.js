// Two times side by side. The second map keeps a fixed offset from the first, in days and minutes.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const [MINUTE, DAY] = [60_000, 86_400_000];
  const { timeline, actions } = page;
  const byId = (id) => document.getElementById(id);
  const midnight = (slot) => Date.parse(timeline.date(slot));
  let days = 0;
  let minutes = 0;
  let pane;
  let enabled = false;

  const at = (position) => {
    const clock = timeline.clock(Math.floor(position)) + days * DAY + minutes * MINUTE;
    return timeline.slotAtClock(clock) + (position % 1);
  };
  const keepDay = (slot) => {
    days += (midnight(page.slot) - midnight(slot)) / DAY;
  };

  const follow = (from, to) => {
    const [centre, zoom] = [from.getCenter(), from.getZoom()];
    const distancePx = to.latLngToContainerPoint(centre).distanceTo(to.getSize().divideBy(2));
    if (distancePx > 1.5 || zoom !== to.getZoom()) to.setView(centre, zoom, { animate: false });
  };

  const apply = () => {
    page.element.classList.toggle("comparing", enabled);
    byId("map-compare").setAttribute("aria-pressed", enabled);
    page.other = enabled && pane ? { pane, at, keepDay } : null;
    page.redraw();
  };

  const connect = (map) => {
    pane = new citytide.Pane(page, map);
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
    main.on("move resize", () => page.other && leader === main && follow(main, other));
    other.on("move", () => page.other && leader === other && follow(other, main));
    other.on("resize", () => queueMicrotask(() => page.other && follow(main, other)));
    apply();
  };

  /** Choose a useful first comparison: a Sunday next to this day or, on a Sunday, a Monday. */
  const suggestOffset = () => {
    const weekday = new Date(midnight(page.slot)).getUTCDay();
    const reported = (slot) => timeline.has(slot) && timeline.reportedFrom(slot) === slot;
    const others = timeline.days.map((_, day) => day - page.day).filter(Boolean);
    const likely = weekday ? [-weekday, 7 - weekday] : [1, -6];
    const offset = [...likely, ...others].find((shift) =>
      reported(timeline.slotAtClock(timeline.clock(page.slot) + shift * DAY)),
    );
    days = offset ?? 0;
  };

  const setEnabled = (on) => {
    if (on === enabled) return;
    enabled = on;
    page.map.keepInView(() => {
      page.other = null;
      actions.panel({ open: !on && page.isWide });
      apply();
    });
  };
  actions.compare = () => {
    if (!days && !minutes) suggestOffset();
    setEnabled(!enabled);
  };

  /** The second map's offset in days and minutes; null if there is no second map. */
  page.comparison = () => (enabled ? [days, minutes] : null);
  page.compareAt = (shifts) => {
    if (shifts) {
      [days, minutes] = shifts;
      page.setValue("map-other-shift", String(minutes));
    }
    setEnabled(Boolean(shifts));
    page.redraw();
  };
  page.watch("map-other-day", (date) => {
    if (!page.other) return;
    days += (Date.parse(date) - midnight(at(page.slot))) / DAY;
    page.redraw();
  });
  page.watch("map-other-shift", (shift) => {
    minutes = Number(shift);
    page.redraw();
  });

  page.on("slot", () => {
    if (!page.other) return;
    const other = at(page.slot);
    byId("map-main-time").textContent =
      `${timeline.dayName(page.slot)}, ${timeline.time(page.slot)}`;
    byId("map-other-time").textContent = timeline.time(other);
    byId("map-other-time").dataset.day = timeline.dayName(other);
    page.setValue("map-other-day", timeline.date(other));
  });
  page.on("restore", () => {
    const shifts = citytide.address.query().compare?.split(",").map(Number) ?? [];
    if (shifts.length === 2 && shifts.every((shift) => Math.abs(shift) < 1e5)) {
      page.compareAt(shifts);
    }
    const map = citytide.maps.get("other-map");
    if (map) connect(map);
    citytide.maps.onReady("other-map", (otherMap) => !page.signal.aborted && connect(otherMap));
  });
  page.on("settled", () => {
    citytide.address.remember({ compare: page.comparison()?.join(",") });
  });
});
