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

  /** The last question that was sent to the server, as JSON. */
  let lastQuestion;
  /** Questions are numbered, and the server returns the number with its answer. */
  let questionNumber = 0;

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
    /** Whether a scene answers the latest question. An older answer can still arrive. */
    isAnsweredBy: (scene) => scene.question === questionNumber,
    /** Treat all answers so far as out of date. The next update sends a question, changed or not. */
    expireAnswers() {
      lastQuestion = undefined;
      questionNumber++;
    },
  };
  citytide.eventDraft = draft;

  dash_clientside.events = {
    ...dash_clientside.events,

    spread(first, opened) {
      const { rings, venueScale } = draft.fields;
      const chosen = opened ? { rings, venueScale, ...opened } : (recall() ?? first);
      draft.fields = { ...FIELDS, ...chosen };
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
      const isNew = JSON.stringify(question) !== lastQuestion;
      lastQuestion = JSON.stringify(question);
      if (isNew) question.number = ++questionNumber;
      draft.changed({ before, isNew });
      return [draft.fields, isNew ? question : dash_clientside.no_update];
    },
  };
}
