// The store `places-query` holds what the Places page shows, and the address follows it.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  const MAX_OPEN = 4;
  const REBUILDING = /^(place|tab|(versus-)?(from|to|days|hours))$/;
  let query = {};
  const opened = () => (query.place ? query.place.split(",") : []);

  citytide.places = {
    /** Change some keys of the query. An empty value removes its key. */
    set(changes) {
      const kept = Object.entries({ ...query, ...changes }).filter(([, value]) => value);
      dash_clientside.set_props("places-query", { data: Object.fromEntries(kept) });
    },
  };

  dash_clientside.places = {
    follow(next, shown) {
      query = next;
      const { city, method } = citytide.address.query();
      citytide.address.record({ city, method, ...query }, history.state);
      const keys = JSON.stringify(Object.entries(query).filter(([key]) => REBUILDING.test(key)));
      return keys === shown ? dash_clientside.no_update : keys;
    },
  };

  addEventListener("click", ({ target }) => {
    const selector = "[data-open-place], [data-add-place], [data-places-tab]";
    const { openPlace, addPlace, placesTab } = target.closest?.(selector)?.dataset ?? {};
    if (placesTab) citytide.places.set({ tab: placesTab });
    else if (openPlace) citytide.places.set({ place: openPlace });
    else if (addPlace) {
      citytide.places.set({ place: [...opened(), addPlace].slice(0, MAX_OPEN).join(",") });
    }
  });
}
