// Connects the draft, the drawing tools and the scene on the events page.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  const draft = citytide.eventDraft;
  const drawing = citytide.eventDrawing;
  const set = (id, props) => dash_clientside.set_props(`events-${id}`, props);
  const sendTo = (store) => (value) => set(store, { data: { value, at: Date.now() } });
  const element = (id) => document.getElementById(`events-${id}`);

  /** The map with its scene. It is undefined until the map is ready. */
  let live;
  /** A scene that arrived before the map was ready. */
  let earlyScene;

  const showStatus = () => citytide.showUnsaved(citytide.eventHistory.status());

  /** Show a change that `history.js` has made to a draft, which may be the open one. */
  const showChange = (isOpen) => {
    if (isOpen) return draft.resume(citytide.eventHistory.status().key);
    citytide.eventHistory.update(draft.fields);
    showStatus();
  };

  const copyLink = async () => {
    if (!citytide.eventLink.isWhole(citytide.address.query())) {
      throw new citytide.Fault(
        "This drawing is too large for a link. Save it, then copy its link.",
      );
    }
    await citytide.address.copy();
    const { isChanged, isStored } = citytide.eventHistory.status();
    citytide.notify(`Link copied${isChanged && isStored ? ", with your unsaved changes" : ""}.`);
  };

  const actions = {
    tab: (value) => set("tabs", { value }),
    openDraft: (json) => set("opened", { data: JSON.parse(json) }),
    venueScale: (value) => set("venue-scale", { checked: value === "on" }),
    resume(key) {
      set("tabs", { value: "event" });
      draft.resume(key);
    },
    discard: (key) => showChange(citytide.eventHistory.discard(key)),
    undoDiscard: () => showChange(citytide.eventHistory.undoDiscard()),
    copyLink: () => copyLink().catch(citytide.showError),
    delete: sendTo("delete"),
    restore: sendTo("restore"),
    backtestTable: sendTo("backtest-csv"),

    open(id) {
      set("backtest", { opened: false });
      sendTo("chosen")(id);
    },

    toggleDay(day) {
      const { leftOut } = draft.fields;
      const others = leftOut.filter((other) => other !== day);
      set("left-out", { data: others.length < leftOut.length ? others : [...leftOut, day] });
    },

    step: (slots) => live?.scene.step(Number(slots)),
  };

  addEventListener("click", (event) => {
    const { eventsAction, value } = event.target.closest?.("[data-events-action]")?.dataset ?? {};
    actions[eventsAction]?.(value);
    if (event.target.closest?.("#events-save, #events-save-copy")) {
      citytide.eventHistory.submit(dash_component_api.getLayout("events-draft").props.data);
    }
  });

  // The second click of a double click would save a duplicate, replace an import's Undo or delete
  // the next row.
  const SINGLE_CLICK_ONLY =
    "#events-save, #events-save-copy, #events-fixtures-confirm, " +
    ":is([data-events-action=delete], [data-events-action=discard])";
  const ignoreSecondClick = (event) => {
    if (event.detail > 1 && event.target.closest?.(SINGLE_CLICK_ONLY)) event.stopPropagation();
  };
  addEventListener("click", ignoreSecondClick, { capture: true });

  // Plotly labels only the place where a touch starts, so this page handles touches on the chart.
  const onPlot = (target) => target.closest?.("#events-chart .nsewdrag");
  const followChart = ({ target, clientX }) =>
    onPlot(target) && live?.scene.pointAt(clientX, target);
  for (const type of ["pointerdown", "pointermove"]) addEventListener(type, followChart);
  addEventListener("pointerout", ({ target, pointerType }) => {
    if (pointerType === "mouse" && onPlot(target)) live?.scene.showPeak();
  });
  const hideTouchFromPlotly = (event) => onPlot(event.target) && event.stopPropagation();
  addEventListener("touchstart", hideTouchFromPlotly, { capture: true });

  draft.onOpen = () => drawing.reset();

  draft.onChange = ({ before, isNew }) => {
    const { shape, identity } = draft.fields;
    const page = element("page");
    drawing.show(shape);
    if (isNew) page.classList.add("waiting");
    if (page.dataset.known !== String(Boolean(identity))) {
      page.dataset.known = Boolean(identity);
      set("save", { children: identity ? "Save changes" : "Save" });
      set("save-copy", { display: identity ? "block" : "none" });
    }
    // Saving changes only the identity. After any other change, the "Saved" note is out of date.
    const content = (fields) => JSON.stringify({ ...fields, identity: null });
    if (content(before) !== content(draft.fields)) set("save-note", { children: null });
    showStatus();
  };

  const showScene = (scene) => {
    const isCurrent = draft.isAnsweredBy(scene);
    if (isCurrent) element("page").classList.remove("waiting");
    earlyScene = live ? undefined : scene;
    if (!live) return;
    live.scene.update(scene);
    if (isCurrent) drawing.answered(scene);
  };

  dash_clientside.events = {
    ...dash_clientside.events,
    showScene,

    async checkStored() {
      const hasNewFields = await citytide.eventHistory.checkStored().catch(citytide.showError);
      if (element("page") && citytide.eventHistory.status()) showChange(hasNewFields);
      return dash_clientside.no_update;
    },
  };

  citytide.maps.onReady("events-map", (map) => {
    const { city, method } = element("page").dataset;
    const parts = { map, scene: new citytide.EventScene(map, { city, method }) };
    live = parts;
    map.signal.addEventListener("abort", () => {
      if (live === parts) live = undefined;
    });
    drawing.attach(map);
    if (earlyScene) showScene(earlyScene);
  });
}
