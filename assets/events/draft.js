// The event being worked on. Dash's controls hold it; the tab's session keeps a copy, so that it
// outlasts a reload, a visit to another page and a change of method.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  /** In the order of `_FIELDS` in `dashboard/pages/events/page.py`, with the value when unset. */
  const FIELDS = {
    shape: null,
    day: null,
    start: "",
    end: "",
    endDay: "0",
    leftOut: [],
    rings: "1",
    venueScale: false,
    name: "",
    venue: "",
    official: "",
    identity: null,
  };
  const NOT_ASKED = { name: "", venue: "", official: "" };

  const storageKey = () => `citytide event ${document.getElementById("events-page").dataset.city}`;

  const recall = () => {
    try {
      return JSON.parse(sessionStorage.getItem(storageKey()));
    } catch {
      return null;
    }
  };

  const keep = (fields) => {
    try {
      sessionStorage.setItem(storageKey(), JSON.stringify(fields));
    } catch {
      // Storage is full or switched off. The draft then lasts only as long as the page.
    }
  };

  const draft = {
    fields: { ...FIELDS },
    /** The page sets these. `opened` hears of another event; `changed`, of every change. */
    opened() {},
    changed() {},
    /** Replace some fields, as if the viewer had. */
    update(changes) {
      dash_clientside.set_props("events-opened", {
        data: { ...this.fields, ...changes, edit: true },
      });
    },
  };
  citytide.eventDraft = draft;

  let asked;
  dash_clientside.events = {
    ...dash_clientside.events,

    spread(first, opened) {
      const { rings, venueScale } = draft.fields;
      const chosen = opened ? { rings, venueScale, ...opened } : (recall() ?? first);
      draft.fields = { ...FIELDS, ...chosen };
      if (!opened) asked = undefined;
      if (!opened?.edit) draft.opened();
      delete draft.fields.edit;
      dash_clientside.set_props("events-save-note", { children: null });
      return Object.keys(FIELDS).map((name) => draft.fields[name]);
    },

    gather(...values) {
      const before = draft.fields;
      const pairs = Object.entries(FIELDS).map(([name, unset], i) => [name, values[i] ?? unset]);
      draft.fields = Object.fromEntries(pairs);
      keep(draft.fields);
      const question = { ...draft.fields, ...NOT_ASKED };
      const isNew = JSON.stringify(question) !== asked;
      asked = JSON.stringify(question);
      draft.changed({ before, isNew });
      return [draft.fields, isNew ? question : dash_clientside.no_update];
    },
  };
}
