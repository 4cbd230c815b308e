// The draft is the event that the viewer is editing. Dash's controls hold its fields. A copy in
// session storage restores it after a reload, a visit to another page or a change of method.
// A "question" is the part of the draft that the server needs for an estimate.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  /** Each field's default, in the order of `_FIELDS` in `dashboard/pages/events/page.py`. */
  const FIELDS = {
    shape: null,
    day: null,
    start: "",
    end: "",
    endDay: "0",
    leftOut: [],
    rings: "auto",
    venueScale: false,
    name: "",
    venue: "",
    official: "",
    identity: null,
  };
  const NOT_IN_QUESTION = { name: "", venue: "", official: "" };

  const storageKey = () => `citytide event ${document.getElementById("events-page").dataset.city}`;

  const loadFields = () => {
    try {
      return JSON.parse(sessionStorage.getItem(storageKey()));
    } catch {
      return null;
    }
  };

  const storeFields = (fields) => {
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
    /** Called when another event is opened. `page.js` sets it. */
    onOpen() {},
    /** Called after every change of a field. `page.js` sets it. */
    onChange() {},
    /** Replace some fields, as if the viewer had edited them. */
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

    /** Give the controls the fields of the opened event, or of the first one. */
    writeDraft(first, opened) {
      const { rings, venueScale } = draft.fields;
      const chosen = opened ? { rings, venueScale, ...opened } : (loadFields() ?? first);
      draft.fields = { ...FIELDS, ...chosen };
      if (!opened?.edit) draft.onOpen();
      delete draft.fields.edit;
      dash_clientside.set_props("events-save-note", { children: null });
      return Object.keys(FIELDS).map((name) => draft.fields[name]);
    },

    /** Read the draft from the controls, and send a question if the estimate could change. */
    readDraft(...values) {
      const before = draft.fields;
      const pairs = Object.entries(FIELDS).map(([name, fallback], i) => [
        name,
        values[i] ?? fallback,
      ]);
      draft.fields = Object.fromEntries(pairs);
      storeFields(draft.fields);
      const question = { ...draft.fields, ...NOT_IN_QUESTION };
      const isNew = JSON.stringify(question) !== lastQuestion;
      lastQuestion = JSON.stringify(question);
      if (isNew) question.number = ++questionNumber;
      draft.onChange({ before, isNew });
      return [draft.fields, isNew ? question : dash_clientside.no_update];
    },
  };
}
