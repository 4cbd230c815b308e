// The time bar's controls, and the keys that do the same.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const SPEEDS = [0.25, 1, 2, 6, 24];
  const PAN_PX = 40;
  const { actions } = page;
  const byId = (id) => document.getElementById(id);

  const goToDay = (day) => {
    const { timeline } = page;
    if (!timeline.days[day] || page.period) return;
    const slot = timeline.sameTimeOn(day, page.slot);
    page.other?.keepDay(slot);
    page.seek(slot);
  };
  const step = (by) => {
    if (page.period) return;
    page.pause();
    page.seek(page.timeline.neighbour(page.slot, by));
  };
  const setSpeed = (hoursPerSecond) => {
    if (!SPEEDS.includes(hoursPerSecond)) return;
    page.setPlayback({ hoursPerSecond });
    page.setValue("map-speed", String(hoursPerSecond));
  };
  const changeSpeed = (by) => setSpeed(SPEEDS[SPEEDS.indexOf(page.hoursPerSecond) + by]);

  actions.play = () => (page.playing ? page.pause() : page.play());
  actions.loop = () => page.setPlayback({ looping: !page.looping });
  actions.day = ({ by }) => {
    const { timeline } = page;
    const [first, stop] = timeline.span(page.day);
    const slot = by > 0 ? timeline.reportedFrom(stop) : timeline.reportedUpTo(first - 1);
    goToDay(timeline.dayOf(slot));
  };
  page.goToDay = goToDay;
  page.watch("map-day", (date) => goToDay(page.timeline.days.indexOf(date)));
  page.watch("map-speed", (speed) => setSpeed(Number(speed)));
  // After an option is clicked, remove the focus, so that keys control the map and not the list.
  page.listen(document, "click", ({ target }) => {
    if (target.closest?.("[role=option], [role=radiogroup] label"))
      setTimeout(() => document.activeElement.blur());
  });

  const keys = {
    " ": actions.play,
    ArrowLeft: () => step(-1),
    ArrowRight: () => step(1),
    ArrowUp: () => actions.day({ by: -1 }),
    ArrowDown: () => actions.day({ by: 1 }),
    PageUp: () => actions.nextMoment(-1),
    PageDown: () => actions.nextMoment(1),
    "+": () => changeSpeed(1),
    "=": () => changeSpeed(1),
    "-": () => changeSpeed(-1),
    l: actions.loop,
    f: () => actions.present(),
    Enter: (event) => actions.pickMiddle(event),
    Escape: () => actions.leaveStage(),
  };
  const { leaflet } = page.map;
  // Do not animate: the next key press, or Enter, would interrupt the animation.
  const pan = (...by) => leaflet.panBy(by, { animate: false });
  const keysWithShift = {
    ArrowLeft: () => pan(-PAN_PX, 0),
    ArrowRight: () => pan(PAN_PX, 0),
    ArrowUp: () => pan(0, -PAN_PX),
    ArrowDown: () => pan(0, PAN_PX),
    PageUp: () => leaflet.zoomIn(),
    PageDown: () => leaflet.zoomOut(),
  };
  const USES_KEYS = "input:not([type=range]), textarea, [role=dialog], [role=menu], .calendar";
  page.listen(document, "keydown", (event) => {
    const { key, target } = event;
    const handler =
      (event.shiftKey && keysWithShift[key]) || (keys[key] ?? keys[key.toLowerCase()]);
    if (!handler || event.ctrlKey || event.metaKey || event.altKey || target.closest?.(USES_KEYS))
      return;
    if (key.startsWith("Arrow") && target.closest?.("[role=tab]")) return;
    // Space presses a button that was focused by keyboard. After a click on a button, it plays.
    const focusedByKeyboard = target.matches?.(":is(button, summary):not([data-clicked])");
    if (key === " " && focusedByKeyboard) return;
    if (key === "Enter" && (focusedByKeyboard || target.matches?.("a, [role=tab]"))) return;
    event.preventDefault();
    if (key === "Enter" || handler === keysWithShift[key]) page.element.classList.add("aiming");
    handler(event);
  });
  page.listen(document, "pointerdown", ({ target }) => {
    page.element.classList.remove("aiming");
    const button = target.closest?.("button, summary");
    if (!button) return;
    button.dataset.clicked = "";
    button.addEventListener("blur", () => delete button.dataset.clicked, { once: true });
  });

  page.on("slot", () => {
    byId("map-clock").textContent = page.timeline.time(page.slot);
    page.setValue(page.mode === "typical" ? "map-kind" : "map-day", page.timeline.date(page.slot));
  });
  page.on("mode", () => {
    const data = page.timeline.kinds?.map(({ days, name, reported }) => ({
      value: days,
      label: reported.length ? name : `${name}: none in these dates`,
      disabled: !reported.length,
    }));
    if (data)
      for (const id of ["map-kind", "map-other-kind"]) dash_clientside.set_props(id, { data });
  });
  page.on("playback", () => {
    byId("map-play").setAttribute("aria-pressed", page.playing);
    byId("map-loop").setAttribute("aria-pressed", page.looping);
    byId("map-play").querySelector(".icon").className =
      `icon icon-${page.playing ? "pause" : "play"}`;
  });
  page.on("restore", () => {
    const { speed, loop, play } = citytide.address.query();
    setSpeed(Number(speed));
    page.looping = Boolean(loop);
    if (play) queueMicrotask(() => page.play());
  });
  page.on("settled", () => {
    const speed = page.hoursPerSecond === 2 ? null : page.hoursPerSecond;
    citytide.address.remember({ speed, loop: page.looping ? 1 : null, play: null });
  });
});
