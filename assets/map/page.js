// The map page's state, and its one drawing loop. Every other script in this folder adds a feature:
// a function in `citytide.mapFeatures` that takes the page, and listens to these events.
//
//   "restore"   every feature is set up, and may read its state from the address
//   "slot"      another slot, layer or day was drawn, at most once a frame
//   "glance"    the same, but at most a few times a second: for lists and text
//   "settled"   the state has come to rest, or a second of playback has passed
//   "playback"  playing, speed or looping changed
//   "stage"     the presenter's stage was entered or left
window.citytide ??= {};
window.dash_clientside ??= {};
citytide.mapFeatures ??= [];

{
  const GLANCE_MS = 250;
  const SETTLE_MS = { resting: 150, playing: 1000 };

  class MapPage extends EventTarget {
    playing = false;
    looping = false;
    hoursASecond = 2;
    /** What a click on an element with `data-action` does. Each gets the element's dataset. */
    actions = {};
    /** The comparison's second pane, and its position for one of the first's; null if it is off. */
    other = null;
    #frameDue = false;
    #clock;
    #drawn = "";
    #glanced = 0;
    #settling;
    #pushed = new Map();
    #watchers = new Map();

    constructor(map) {
      super();
      this.map = map;
      this.signal = map.signal;
      this.element = map.element.closest(".map-page");
    }

    async start() {
      this.summary = await (await this.request("summary")).json();
      for (const layer of Object.values(this.summary.layers)) {
        layer.scale = new citytide.Scale(layer.scale);
      }
      this.timeline = new citytide.Timeline(this.summary);
      this.days = new citytide.Days(this);
      this.pane = new citytide.Pane(this, this.map);
      this.position = this.summary.opening;
      this.layerName = "z";
      this.listen(document, "click", ({ target }) => {
        const button = target.closest?.("[data-action]");
        this.actions[button?.dataset.action]?.(button.dataset);
      });
      this.map.leaflet.on("moveend", () => this.unsettle());
      for (const feature of citytide.mapFeatures) feature(this);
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

    get layer() {
      return this.summary.layers[this.layerName];
    }

    /** The slot on screen and, in a comparison, the second map's if the period has it. */
    slotsShown() {
      return [this.slot, this.other?.at(this.slot)].filter((slot) => this.timeline.has(slot));
    }

    /** Where a route of this page is, for this city and method. */
    url(route, query = []) {
      const { city, method } = this.element.dataset;
      const parts = [{ city, method }, query].map((part) => new URLSearchParams(part));
      return `/_citytide/map/${route}?${parts.join("&")}`;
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

    /** What a Dash control or store named in `page.py` holds. */
    value(id) {
      const { value, data } = dash_component_api.getLayout(id).props;
      return value ?? data;
    }

    /** Hear of changes to it, but for those that `push` made. */
    watch(id, listener) {
      this.#watchers.set(id, listener);
    }

    push(id, value) {
      if (value === (this.#pushed.get(id)?.at(-1) ?? this.value(id))) return;
      this.#pushed.set(id, [...(this.#pushed.get(id) ?? []), value]);
      dash_clientside.set_props(id, { value });
    }

    hear(id, value) {
      const pushed = this.#pushed.get(id) ?? [];
      const echo = pushed.indexOf(value);
      this.#pushed.set(id, echo < 0 ? [] : pushed.slice(echo + 1));
      if (echo < 0) this.#watchers.get(id)?.(value);
    }

    seek(slot) {
      if (!this.timeline.has(slot)) return;
      this.position = slot;
      this.redraw();
    }

    setLayer(name) {
      if (!Object.hasOwn(this.summary.layers, name)) return;
      this.layerName = name;
      this.push("map-layer", name);
      this.redraw();
    }

    play() {
      const { timeline } = this;
      if (!this.looping && timeline.reportedFrom(this.slot + 1) === undefined) {
        this.position = timeline.reportedFrom(0);
      }
      this.#clock = undefined;
      this.setPlayback({ playing: true });
    }

    pause() {
      this.position = this.slot;
      this.setPlayback({ playing: false });
    }

    setPlayback(changes) {
      Object.assign(this, changes);
      this.emit("playback");
      this.#drawn = "";
      this.redraw();
    }

    /** Build the page again as it stands, because the estimates behind it have changed. */
    rebuild() {
      this.emit("settled");
      citytide.address.refresh({ play: this.playing ? 1 : null });
    }

    redraw() {
      if (this.#frameDue) return;
      this.#frameDue = true;
      requestAnimationFrame((now) => {
        this.#frameDue = false;
        if (!this.signal.aborted) this.#tick(now);
      });
    }

    unsettle() {
      if (this.playing && this.#settling) return;
      clearTimeout(this.#settling);
      this.#settling = setTimeout(
        () => {
          this.#settling = undefined;
          if (!this.signal.aborted) this.emit("settled");
        },
        SETTLE_MS[this.playing ? "playing" : "resting"],
      );
    }

    #ready(position) {
      const { pane, other } = this;
      return [pane.ready(position), !other || other.pane.ready(other.at(position))].every(Boolean);
    }

    /** Where playback goes on from a position: over gaps, and round the day when it loops. */
    #onward(position) {
      const { timeline } = this;
      const next = timeline.reportedFrom(position);
      const [first, stop] = timeline.span(this.day);
      return this.looping && !(next < stop) ? timeline.reportedFrom(first) : next;
    }

    #advance(now) {
      // A tab that was hidden takes up where it left off.
      const seconds = Math.min(now - (this.#clock ?? now), 250) / 1000;
      this.#clock = now;
      const slots = (seconds * this.hoursASecond * 60) / this.timeline.slotMinutes;
      const next = this.#onward(this.position + slots);
      if (next === undefined) this.pause();
      else if (this.#ready(next)) this.position = next;
      this.redraw();
    }

    #tick(now) {
      if (this.playing) this.#advance(now);
      const { position, other, timeline } = this;
      const ready = this.#ready(position);
      this.element.classList.toggle("waiting", !ready);
      if (!ready) return;
      this.pane.draw(position);
      other?.pane.draw(other.at(position));
      const tomorrow = this.#onward(timeline.span(this.day)[1]);
      if (tomorrow !== undefined) this.#ready(tomorrow);
      if (!this.playing && this.summary.layers.difference) this.days.get("usual", this.day);

      const drawn = `${this.slot} ${this.layerName} ${other?.pane.slot}`;
      if (drawn === this.#drawn) return;
      this.#drawn = drawn;
      this.emit("slot");
      if (!this.playing || now - this.#glanced > GLANCE_MS) {
        this.#glanced = now;
        this.emit("glance");
      }
      this.unsettle();
    }
  }

  dash_clientside.map = {
    changed(value, id) {
      if (citytide.mapPage?.signal.aborted === false) citytide.mapPage.hear(id, value);
    },
  };

  citytide.maps.onReady("main-map", async (map) => {
    const page = new MapPage(map);
    await page.start();
    citytide.mapPage = page;
  });
}
