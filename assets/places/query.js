// The Places page's state. The store `places-query` holds what the page shows, and the address
// follows it. Most other scripts in this folder add a feature: a function in
// `citytide.placesFeatures` that takes the page, and listens to these events.
//
//   "query"  the query changed, or the page has started
//   "saved"  the saved places changed
//   "lists"  `page.lists` and `page.uploads` have arrived
//   "table"  `page.table` has arrived, or is ranked by another column
//   "open"   `page.open` has arrived
//   "map"    `page.map` is ready
window.citytide ??= {};
window.dash_clientside ??= {};
citytide.placesFeatures ??= [];

{
  const present = (query) => Object.fromEntries(Object.entries(query).filter(([, v]) => v));
  const periodKeys = (query) => citytide.periods.keys.map((key) => query[key] ?? "").join();
  let page;

  class PlacesPage extends EventTarget {
    maxOpen = 4;
    /** What a click on an element with `data-places-action` does. Each gets its `data-value`. */
    actions = {};
    lists = [];
    uploads = [];
    open = [];
    /** Whether the next change of the open places is no step for Back. */
    replacesHistory = false;
    #ending = new AbortController();
    #requests = {};

    constructor(element, query) {
      super();
      Object.assign(this, { element, query, signal: this.#ending.signal });
      this.readOnly = element.dataset.readOnly === "true";
    }

    get openIds() {
      return this.query.place?.split(",") ?? [];
    }

    /** The query's own keys for its periods. */
    get periodQuery() {
      return present(Object.fromEntries(citytide.periods.keys.map((k) => [k, this.query[k]])));
    }

    part(name) {
      return document.getElementById(`places-${name}`);
    }

    /** Change some keys of the query. An empty value removes its key. */
    set(changes) {
      this.query = present({ ...this.query, ...changes });
      dash_clientside.set_props("places-query", { data: this.query });
    }

    setOpen(ids, { replace = false, ...others } = {}) {
      const distinct = [...new Set(ids)];
      if (distinct.length > this.maxOpen) {
        return citytide.notify(
          "Up to four places can be laid over each other. Take one off first.",
        );
      }
      this.replacesHistory = replace && distinct.join() !== this.openIds.join();
      this.set({ place: distinct.join(","), ...(ids.length ? {} : { tab: null }), ...others });
    }

    url(route, query = {}) {
      const { city, method } = this.element.dataset;
      return `/_citytide/places/${route}?${new URLSearchParams(present({ city, method, ...query }))}`;
    }

    /** Read a route. A newer request for the same route cancels this one. */
    async get(route, query) {
      this.#requests[route]?.abort();
      this.#requests[route] = new AbortController();
      const signal = AbortSignal.any([this.signal, this.#requests[route].signal]);
      return (await citytide.request(this.url(route, query), { signal })).json();
    }

    async post(route, content) {
      const options = { method: "POST", body: JSON.stringify(content) };
      return (await citytide.request(this.url(route), options)).json();
    }

    on(names, listener) {
      for (const name of names.split(" ")) this.listen(this, name, listener);
    }

    /** Call `listener` when the value that `read` takes from the query has changed. */
    onChange(read, listener) {
      let last = null;
      this.on("query", () => {
        const value = JSON.stringify(read());
        if (value === last) return;
        last = value;
        listener();
      });
    }

    emit(name) {
      this.dispatchEvent(new Event(name));
    }

    /** Listen for as long as the page is shown. */
    listen(target, name, listener) {
      target.addEventListener(name, listener, { signal: this.signal });
    }

    /** A button that runs one of `actions`. With an `icon` alone, `text` is its tooltip. */
    button(className, text, action, value = "", icon = "") {
      const { element } = citytide.text;
      const isIcon = className.includes("places-icon");
      const content = [icon && element("span", `icon icon-${icon}`), isIcon ? "" : text];
      const button = element("button", className, ...content);
      if (isIcon) Object.assign(button, { title: text, ariaLabel: text });
      Object.assign(button.dataset, { placesAction: action, value });
      button.type = "button";
      return button;
    }

    /** Show a sentence under the bar, until it is closed. With no parts, close it. */
    note(kind, ...parts) {
      const { element } = citytide.text;
      const close = this.button("places-icon", "Close this note", "closeNote", "", "close");
      const note = element("div", `notice ${kind}`, element("div", "", ...parts), close);
      this.part("note").replaceChildren(parts.length ? note : "");
    }

    end() {
      this.#ending.abort();
    }
  }

  const runAction = async ({ target, detail }) => {
    const selector = "[data-open-place], [data-add-place], [data-places-tab], [data-places-action]";
    const { dataset = {} } = target.closest?.(selector) ?? {};
    // The second click of a double click would land on what the first one brought up.
    if (detail > 1) return;
    if (dataset.placesTab) page.set({ tab: dataset.placesTab });
    if (dataset.openPlace) page.setOpen([dataset.openPlace]);
    if (dataset.addPlace) page.setOpen([...page.openIds, dataset.addPlace]);
    await page.actions[dataset.placesAction]?.(dataset.value);
  };

  const attachMap = (map) => {
    if (!page?.element.contains(map.element)) return;
    const own = page;
    map.signal.addEventListener("abort", () => own.end());
    page.map = map;
    page.emit("map");
  };

  const start = (element, query) => {
    page?.end();
    page = new PlacesPage(element, query);
    citytide.placesPage = page;
    page.actions.closeNote = () => page.note();
    page.actions.close = () => page.setOpen([]);
    page.listen(document, "click", (event) => runAction(event).catch(citytide.showError));
    for (const feature of citytide.placesFeatures) feature(page);
    if (element.dataset.fault) page.note("warning", element.dataset.fault);
    if (citytide.maps.get("places-map")) attachMap(citytide.maps.get("places-map"));
  };

  citytide.places = { set: (changes) => page.set(changes) };
  citytide.maps.onReady("places-map", attachMap);

  dash_clientside.places = {
    /** Returns the keys that the tabs of the open places are built from. */
    async follow(query, shown) {
      // Dash may call this before it has put the new page on screen.
      const find = () => document.getElementById("places-page");
      if (!shown) await new Promise(requestAnimationFrame);
      if (!find()) return dash_clientside.no_update;
      if (page?.element !== find()) start(find(), query);
      const { city, method } = page.element.dataset;
      const isNewPlace = query.place !== citytide.address.query().place && !page.replacesHistory;
      Object.assign(page, { query, replacesHistory: false });
      citytide.address.record({ city, method, ...query }, null, { isNewPlace });
      page.element.classList.toggle("is-open", Boolean(query.place));
      page.emit("query");
      const keys = JSON.stringify(query.place ? [query.place, query.tab, periodKeys(query)] : []);
      return keys === shown ? dash_clientside.no_update : keys;
    },

    choosePeriods(periods) {
      if (!page?.element.isConnected) return;
      page.set(Object.fromEntries(citytide.periods.keys.map((key) => [key, periods[key]])));
    },
  };

  // Back and Forward between places of one period keep the table, its scrolling and the map.
  addEventListener("DOMContentLoaded", () => {
    const elsewhere = citytide.address.onReturn;
    citytide.address.onReturn = () => {
      if (!(page?.element.isConnected && location.pathname === "/places")) return elsewhere();
      const { city, method, ...query } = citytide.address.query();
      const { dataset } = page.element;
      if (city !== dataset.city || method !== dataset.method) return false;
      if (periodKeys(query) !== periodKeys(page.query)) return false;
      dash_clientside.set_props("places-query", { data: query });
      return true;
    };
  });
}
