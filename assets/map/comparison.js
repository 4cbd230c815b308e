// Two times side by side. The second keeps its distance from the first, by days and by the clock.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const [MINUTE, DAY] = [60_000, 86_400_000];
  const { timeline, actions } = page;
  const part = (id) => document.getElementById(id);
  const midnight = (slot) => Date.parse(timeline.date(slot));
  let days = 0;
  let minutes = 0;
  let pane;
  let wanted = false;

  const at = (position) => {
    const clock = timeline.clock(Math.floor(position)) + days * DAY + minutes * MINUTE;
    return timeline.slotAtClock(clock) + (position % 1);
  };
  const keepDay = (slot) => {
    days += (midnight(page.slot) - midnight(slot)) / DAY;
  };

  const follow = (from, to) => {
    const [centre, zoom] = [from.getCenter(), from.getZoom()];
    const apart = to.latLngToContainerPoint(centre).distanceTo(to.getSize().divideBy(2));
    if (apart > 1.5 || zoom !== to.getZoom()) to.setView(centre, zoom, { animate: false });
  };

  const apply = () => {
    page.element.classList.toggle("comparing", wanted);
    part("map-compare").setAttribute("aria-pressed", wanted);
    page.other = wanted && pane ? { pane, at, keepDay } : null;
    page.redraw();
  };

  const connect = (map) => {
    pane = new citytide.Pane(page, map);
    map.mark(page.selected ?? []);
    map.leaflet.on("cellclick", (event) => page.clickCell(event));
    // The map that the pointer is on leads. Without one, as when a place is found, the first does.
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

  /** A first comparison that is likely to be of interest: the nearest Sunday, or from one, Monday. */
  const suggest = () => {
    const weekday = new Date(midnight(page.slot)).getUTCDay();
    const reported = (slot) => timeline.has(slot) && timeline.reportedFrom(slot) === slot;
    const others = timeline.days.map((_, day) => day - page.day).filter(Boolean);
    const likely = weekday ? [-weekday, 7 - weekday] : [1, -6];
    const found = [...likely, ...others].find((shift) =>
      reported(timeline.slotAtClock(timeline.clock(page.slot) + shift * DAY)),
    );
    days = found ?? 0;
  };

  const turn = (on) => {
    if (on === wanted) return;
    wanted = on;
    page.map.keepInView(() => {
      page.other = null;
      actions.panel({ open: !on && page.roomy });
      apply();
    });
  };
  actions.compare = () => {
    if (!days && !minutes) suggest();
    turn(!wanted);
  };

  /** The second map's distance in days and minutes; null if there is no second map. */
  page.comparison = () => (wanted ? [days, minutes] : null);
  page.compareAt = (shifts) => {
    if (shifts) {
      [days, minutes] = shifts;
      page.push("map-other-shift", String(minutes));
    }
    turn(Boolean(shifts));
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
    part("map-main-time").textContent =
      `${timeline.dayName(page.slot)}, ${timeline.time(page.slot)}`;
    part("map-other-time").textContent = timeline.time(other);
    part("map-other-time").dataset.day = timeline.dayName(other);
    page.push("map-other-day", timeline.date(other));
  });
  page.on("restore", () => {
    const shifts = citytide.address.query().compare?.split(",").map(Number) ?? [];
    if (shifts.length === 2 && shifts.every((shift) => Math.abs(shift) < 1e5)) {
      page.compareAt(shifts);
    }
    const map = citytide.maps.get("other-map");
    if (map) connect(map);
    citytide.maps.onReady("other-map", (made) => !page.signal.aborted && connect(made));
  });
  page.on("settled", () => {
    citytide.address.remember({ compare: page.comparison()?.join(",") });
  });
});
