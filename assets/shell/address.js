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
    go(path, query) {
      history.pushState(null, "", withQuery(path, query));
      requestPage();
    },

    /** Build this page again. */
    refresh(changes = {}) {
      this.remember(changes);
      requestPage();
    },

    /** Note a page's own state in the address, without building the page again. */
    remember(changes) {
      if (leaving) return;
      const address = withQuery(location.pathname, { ...this.query(), ...changes });
      if (address !== location.pathname + location.search) history.replaceState(null, "", address);
    },
  };

  dash_clientside.shell = {
    readAddress,

    arrived() {
      leaving = false;
    },

    switchView(city, method, view) {
      if (city && city !== view.city) {
        citytide.address.go(location.pathname, { city, method });
      } else if (method !== view.method) {
        citytide.address.go(location.pathname, { ...citytide.address.query(), city, method });
      }
    },
  };

  addEventListener("popstate", requestPage);
  addEventListener("click", (event) => {
    const link = event.target.closest?.("a[data-page]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    citytide.address.go(link.pathname, Object.fromEntries(new URLSearchParams(link.search)));
  });
}
