// The address holds the page, the city and the method. The server builds whatever it names.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  // The counter makes each visit a new value, so Dash also reacts when the address is the same.
  let visits = 0;
  const readAddress = () => ({ url: location.pathname + location.search, visit: ++visits });
  // Until the next page is in place, the last one must not write its state into the new address.
  let leaving = false;
  const requestPage = () => {
    leaving = true;
    dash_clientside.set_props("address", { data: readAddress() });
  };

  const withQuery = (path, query) => {
    const present = Object.entries(query).filter(([, value]) => value != null && value !== "");
    return `${path}?${new URLSearchParams(present)}`.replace(/%2C/g, ",").replace(/%3A/g, ":");
  };

  citytide.address = {
    query: () => Object.fromEntries(new URLSearchParams(location.search)),

    /** Go to a page. */
    go(path, query, state = null) {
      history.pushState(state, "", withQuery(path, query));
      requestPage();
    },

    /** Build this page again. */
    refresh(changes = {}) {
      this.remember(changes);
      requestPage();
    },

    /** Note a page's own state in the address, without building the page again. */
    remember(changes) {
      this.record({ ...this.query(), ...changes }, history.state);
    },

    /**
     * Give this page another query and history state, without building it again.
     * With `isNewPlace`, Back returns to the present ones.
     */
    record(query, state, { isNewPlace } = {}) {
      if (leaving) return;
      const address = withQuery(location.pathname, query);
      const isSame =
        address === location.pathname + location.search &&
        JSON.stringify(state) === JSON.stringify(history.state);
      try {
        if (!isSame) history[isNewPlace ? "pushState" : "replaceState"](state, "", address);
      } catch {
        // Safari refuses very frequent changes. The next one brings the address up to date.
      }
    },

    /** A page that can follow Back and Forward by itself sets this, and returns true when it has. */
    onReturn: () => false,

    /** Put the address on the clipboard. */
    async copy() {
      try {
        await navigator.clipboard.writeText(location.href);
      } catch {
        // A page that is served over plain HTTP to another computer has only this older way.
        const write = (event) => {
          event.clipboardData.setData("text/plain", location.href);
          event.preventDefault();
        };
        document.addEventListener("copy", write);
        const isCopied = document.execCommand("copy");
        document.removeEventListener("copy", write);
        if (!isCopied) throw new citytide.Fault("Copy the link from the browser's address bar.");
      }
    },
  };

  dash_clientside.shell = {
    readAddress,

    arrived() {
      leaving = false;
      document.title = "Citytide";
    },

    switchView(city, method, view) {
      if (city && city !== view.city) {
        citytide.address.go(location.pathname, { city, method });
      } else if (method !== view.method) {
        const query = { ...citytide.address.query(), city, method };
        citytide.address.go(location.pathname, query, history.state);
      }
    },
  };

  addEventListener("popstate", () => {
    if (leaving || !citytide.address.onReturn()) requestPage();
  });
  addEventListener("click", (event) => {
    const link = event.target.closest?.("a[data-page]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const query = Object.fromEntries(new URLSearchParams(link.search));
    citytide.address.go(link.pathname, { ...citytide.periods.carriedTo(link.pathname), ...query });
  });
}
