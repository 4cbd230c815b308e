// The map page's state, and its one drawing loop. Every other script in this folder adds a feature:
// a function in `citytide.mapFeatures` that takes the page, and listens to these events.
//
//   "restore"        every feature is set up, and may read its state from the address
//   "mode"           another mode, period or span of typical days is about to be drawn
//   "comparison"     a comparison of two times began or ended
//   "layer"          another layer was chosen
//   "slot"           another slot, layer, day or period was drawn, at most once a frame
//   "slotThrottled"  the same, but at most a few times a second: for lists and text
//   "settled"        the state has stopped changing, or a second of playback has passed
//   "playback"       playing, speed or looping changed
//   "stage"          the stage (the full-screen presentation view) was entered or left
window.citytide ??= {};
window.dash_clientside ??= {};
citytide.mapFeatures ??= [];

{
  const THROTTLE_MS = 250;
  const SETTLE_MS = { paused: 150, playing: 1000 };

  const routeUrl = ({ dataset: { city, method } }, route, query) => {
    const parts = [{ city, method }, query].map((part) => new URLSearchParams(part));
    return `/_citytide/map/${route}?${parts.join("&")}`;
  };

  const loadSummary = async (element, signal) => {
    const url = routeUrl(element.closest(".map-page"), "summary", { packed: 1 });
    return citytide.unpackColumns(await (await citytide.request(url, { signal })).arrayBuffer());
  };

  class MapPage extends EventTarget {
    /** "moment", "typical" or "period". Typical days have their own `timeline` and `days`. */
    mode = "moment";
    /** The `PeriodPane` in a period. Otherwise null. */
    period = null;
    playing = false;
    looping = false;
    hoursPerSecond = 2;
    /** What a click on an element with `data-action` does. Each gets the element's dataset. */
    actions = {};
    /**
     * In a comparison: the second `pane`, and `at`, which turns a position of the first map into
     * one of the second. Otherwise null.
     */
    other = null;
    #isRestored = false;
    #frameRequested = false;
    #lastFrameAt;
    #drawnKey = "";
    #lastThrottledAt = 0;
    #settleTimer;
    #sentValues = new Map();
    #watchers = new Map();

    constructor(map) {
      super();
      this.map = map;
      this.signal = map.signal;
      this.element = map.element.closest(".map-page");
    }

    async start(summary) {
      this.summary = summary;
      this.summary.ids = this.map.geometry.ids;
      for (const layer of Object.values(this.summary.layers)) {
        layer.scale = new citytide.Scale(layer.scale);
      }
      this.timeline = new citytide.Timeline(this.summary);
      this.days = new citytide.Days(this, this.timeline);
      this.rankings = new citytide.Rankings(this.map.geometry);
      this.pane = new citytide.Pane(this, this.map);
      this.map.describe = (cell) => (this.period ?? this.pane).describe(cell);
      this.position = this.summary.opening;
      this.layerName = "z";
      this.listen(document, "click", ({ target }) => {
        const button = target.closest?.("[data-action]");
        this.actions[button?.dataset.action]?.(button.dataset);
      });
      this.map.leaflet.on("moveend", () => this.scheduleSettled());
      this.on("mode", () => this.setPlayback({}));
      for (const feature of citytide.mapFeatures) feature(this);
      citytide.mapPage = this;
      await this.opening();
      if (this.signal.aborted) return;
      this.#isRestored = true;
      this.emit("restore");
      this.emit("playback");
      this.redraw();
    }

    get slot() {
      return Math.floor(this.position);
    }

    get day() {
      return this.timeline.dayOf(this.position);
    }

    get layers() {
      return (this.period ?? this.summary).layers;
    }

    get layerNames() {
      return this.period ? Object.keys(this.layers) : this.summary.layerNames;
    }

    get layer() {
      return this.layers[this.layerName];
    }

    /** Whether one map shows the change between two times or two periods. */
    get showsChange() {
      return ["change", "change_share"].includes(this.layerName);
    }

    /** The query of the period on screen, or the dates of the typical days. */
    get periodQuery() {
      return (this.period ?? this.timeline).query;
    }

    /** The spans of suspect and left-out data. Typical days and periods leave them out. */
    get marks() {
      return this.mode === "moment" ? this.summary.marks : [];
    }

    /** The `badges` and `warnings` of the period, or of a slot's typical day with its `basis`. */
    notes(slot) {
      if (this.mode !== "typical" || !this.timeline.has(slot)) return this.period ?? undefined;
      return this.days.at("people", slot)?.notes;
    }

    /** What the main map's typical day rests on, or the two days of its change. Otherwise empty. */
    basis() {
      const slots = this.showsChange ? this.slotsShown() : [this.slot];
      const [first = "", second] = new Set(slots.map((slot) => this.notes(slot)?.basis));
      return second ? `${first.split(", ")[0]} against ${second.replace("Median of ", "")}` : first;
    }

    /** Why a layer cannot be shown now. Empty if it can. */
    whyNot(name) {
      if (!Object.hasOwn(this.layers, name)) return "is not a layer";
      const needsOther = !this.period && name.startsWith("change") && !this.comparison();
      if (needsOther) return "needs a comparison";
      return (
        (this.mode === "typical" && this.summary.notTypical[name]) || this.layers[name].unavailable
      );
    }

    /** The slot on screen and, in a comparison, the second map's if the period has it. */
    slotsShown() {
      return [this.slot, this.other?.at(this.slot)].filter((slot) => this.timeline.has(slot));
    }

    /** The URL of one of this page's routes, for this city and method. */
    url(route, query = []) {
      return routeUrl(this.element, route, query);
    }

    request(route, query) {
      return citytide.request(this.url(route, query), { signal: this.signal });
    }

    on(names, listener) {
      for (const name of names.split(" ")) this.listen(this, name, listener);
    }

    emit(name) {
      this.dispatchEvent(new Event(name));
    }

    /** Listen for as long as the page is shown. */
    listen(target, name, listener, options) {
      target.addEventListener(name, listener, { ...options, signal: this.signal });
    }

    /** The value of a Dash control or store that is named in `page.py`. */
    value(id) {
      const { value, data } = dash_component_api.getLayout(id).props;
      return value ?? data;
    }

    /** Listen for changes to such a control or store, except those that `setValue` made. */
    watch(id, listener) {
      this.#watchers.set(id, listener);
    }

    setValue(id, value) {
      if (value === (this.#sentValues.get(id)?.at(-1) ?? this.value(id))) return;
      this.#sentValues.set(id, [...(this.#sentValues.get(id) ?? []), value]);
      dash_clientside.set_props(id, { value });
    }

    receiveChange(id, value) {
      const sent = this.#sentValues.get(id) ?? [];
      const ownIndex = sent.indexOf(value);
      this.#sentValues.set(id, ownIndex < 0 ? [] : sent.slice(ownIndex + 1));
      if (ownIndex < 0) this.#watchers.get(id)?.(value);
    }

    seek(slot) {
      if (!this.timeline.has(slot)) return;
      this.position = slot;
      this.redraw();
    }

    setLayer(name) {
      if (this.whyNot(name)) return;
      this.layerName = name;
      this.setValue("map-layer", name);
      this.emit("layer");
      this.redraw();
    }

    play() {
      const { timeline } = this;
      if (this.period) return;
      if (!this.#repeats && timeline.reportedFrom(this.slot + 1) === undefined) {
        this.position = timeline.reportedFrom(0);
      }
      this.#lastFrameAt = undefined;
      this.setPlayback({ playing: true });
    }

    pause() {
      this.position = this.slot;
      this.setPlayback({ playing: false });
    }

    setPlayback(changes) {
      Object.assign(this, changes);
      this.emit("playback");
      this.#drawnKey = "";
      this.redraw();
    }

    /** Build the page again in its current state, because its estimates have changed. */
    rebuild() {
      if (this.#isRestored) this.emit("settled");
      citytide.address.refresh({ play: this.playing ? 1 : null });
    }

    redraw() {
      if (this.#frameRequested) return;
      this.#frameRequested = true;
      requestAnimationFrame((now) => {
        this.#frameRequested = false;
        if (this.#isRestored && !this.signal.aborted) this.#tick(now);
      });
    }

    scheduleSettled() {
      if (this.playing && this.#settleTimer) return;
      clearTimeout(this.#settleTimer);
      this.#settleTimer = setTimeout(
        () => {
          this.#settleTimer = undefined;
          if (this.#isRestored && !this.signal.aborted) this.emit("settled");
        },
        SETTLE_MS[this.playing ? "playing" : "paused"],
      );
    }

    get #repeats() {
      return this.looping || this.timeline.repeats;
    }

    #ready(position) {
      const { pane, other } = this;
      if (this.period) return true;
      if (this.showsChange && !other) return false;
      return [pane.ready(position), !other || other.pane.ready(other.at(position))].every(Boolean);
    }

    /** The next position to play: it skips gaps, and returns to the day's start when looping. */
    #nextPlayable(position) {
      const { timeline } = this;
      const next = timeline.reportedFrom(position);
      const [first, stop] = timeline.span(this.day);
      return this.#repeats && !(next < stop) ? timeline.reportedFrom(first) : next;
    }

    #advance(now) {
      // Limit the step, so that a tab that was hidden resumes where it stopped.
      const seconds = Math.min(now - (this.#lastFrameAt ?? now), 250) / 1000;
      this.#lastFrameAt = now;
      const slots = (seconds * this.hoursPerSecond * 60) / this.timeline.slotMinutes;
      const next = this.#nextPlayable(this.position + slots);
      if (next === undefined) this.pause();
      else if (this.#ready(next)) this.position = next;
      this.redraw();
    }

    #drawTimes() {
      const { position, other, timeline } = this;
      // The main map's change needs the second map's people.
      other?.pane.draw(other.at(position));
      this.pane.draw(position);
      const next = this.#nextPlayable(timeline.partOf(position).stop);
      if (next !== undefined) this.#ready(next);
      if (!this.playing && !this.whyNot("difference")) this.days.at("usual", position);
    }

    #tick(now) {
      if (this.playing) this.#advance(now);
      const { position, other } = this;
      const ready = this.#ready(position);
      this.element.classList.toggle("waiting", !ready);
      if (!ready) return;
      if (this.period) this.period.draw();
      else this.#drawTimes();

      const drawnKey = `${this.slot} ${this.layerName} ${other?.pane.slot}`;
      if (drawnKey === this.#drawnKey) return;
      this.#drawnKey = drawnKey;
      this.emit("slot");
      if (!this.playing || now - this.#lastThrottledAt > THROTTLE_MS) {
        this.#lastThrottledAt = now;
        this.emit("slotThrottled");
      }
      this.scheduleSettled();
    }
  }

  dash_clientside.map = {
    changed(value, id) {
      if (citytide.mapPage?.signal.aborted === false) citytide.mapPage.receiveChange(id, value);
    },
  };

  citytide.maps.onReady("main-map", (map, summary) => new MapPage(map).start(summary), loadSummary);
}
