// The draft is the event that the viewer is editing. Dash's controls hold its fields, and
// `history.js` decides which draft they hold.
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
  const LONGEST_NIGHT_HOURS = 12;
  const NOT_IN_QUESTION = { name: "", venue: "", official: "" };

  /** The page whose controls hold the draft. It is undefined until they have been filled. */
  let filledPage;
  /** The last question that was sent to the server, as JSON. */
  let lastQuestion;
  /** Questions are numbered, and the server returns the number with its answer. */
  let questionNumber = 0;

  const pageElement = () => document.getElementById("events-page");
  const send = (data) => dash_clientside.set_props("events-opened", { data });

  const draft = {
    fields: { ...FIELDS },
    /** Called when another event is opened. `page.js` sets it. */
    onOpen() {},
    /** Called after every change of a field. `page.js` sets it. */
    onChange() {},
    /** Replace some fields, as if the viewer had edited them. */
    update(changes) {
      send({ ...this.fields, ...changes, edit: true });
    },
    /** Give the controls the draft that `history.js` keeps under a key. */
    resume: (key) => send({ resume: key, at: Date.now() }),
    /** Whether a scene answers the latest question. An older answer can still arrive. */
    isAnsweredBy: (scene) => scene.question === questionNumber,
    /** Treat all answers so far as out of date. The next update sends a question, changed or not. */
    expireAnswers() {
      lastQuestion = undefined;
      questionNumber++;
    },
  };
  citytide.eventDraft = draft;

  /**
   * The day on which the event ends, after the viewer has changed its start or its end.
   * An end before the start is on the next day. An event of a day or more keeps its last day.
   */
  const endDayAfter = (before, after) => {
    const { minutes } = citytide.times;
    const hours = ({ start, end }, endDay) => 24 * endDay + (minutes(end) - minutes(start)) / 60;
    if (hours(before, before.endDay) >= 24 && hours(after, before.endDay) > 0) return before.endDay;
    if (hours(after, 0) >= 0) return "0";
    // A start that has just passed the end is more often followed by a new end, so wait for it.
    return before.end !== after.end || hours(after, 1) <= LONGEST_NIGHT_HOURS ? "1" : before.endDay;
  };

  // A click on Save can follow a change at once, before Dash has called `readDraft`.
  addEventListener("fieldchange", ({ target, detail }) => {
    const name = target.id.match(/^events-(day|start|end)$/)?.[1];
    if (!name) return;
    const value = (id) => dash_component_api.getLayout(`events-${id}`).props.value;
    const [day, start, end, endDay] = ["day", "start", "end", "end-day"].map(value);
    const times = { day, start, end, endDay };
    if (name !== "day") times.endDay = endDayAfter({ ...times, [name]: detail.before }, times);
    if (times.endDay !== endDay)
      dash_clientside.set_props("events-end-day", { value: times.endDay });
    dash_clientside.set_props("events-draft", { data: { ...draft.fields, ...times } });
  });

  /** The fields to show on a page that has just been built. */
  const begin = (first) => {
    const { city, method } = pageElement().dataset;
    const { day, start, end, endDay } = first;
    const ringChoices = dash_component_api.getLayout("events-rings").props.data;
    draft.fields = { ...FIELDS };
    citytide.eventHistory.begin({
      city,
      method,
      first: { ...FIELDS, ...first },
      blank: { ...FIELDS, day, start, end, endDay },
      ringChoices: ringChoices.map(({ value }) => value),
    });
    return citytide.eventHistory.openAddress();
  };

  /** The fields to show after something was sent to the store `events-opened`. */
  const follow = ({ edit, resume, returned, ...fields }) => {
    const { eventHistory } = citytide;
    if (returned) return eventHistory.openAddress();
    if (resume) return eventHistory.resume(resume);
    return edit ? eventHistory.edit(fields) : eventHistory.openEvent(fields);
  };

  addEventListener("DOMContentLoaded", () => {
    citytide.address.onReturn = () => {
      const { city, method } = citytide.address.query();
      const isHere = filledPage?.isConnected && location.pathname.startsWith("/events");
      if (!isHere || city !== filledPage.dataset.city || method !== filledPage.dataset.method) {
        return false;
      }
      send({ returned: Date.now() });
      return true;
    };
  });

  dash_clientside.events = {
    ...dash_clientside.events,

    /** Give the controls the fields of the opened event, or of the first one. */
    async writeDraft(first, opened) {
      const page = pageElement();
      const isNewPage = page !== filledPage;
      const fields = await (isNewPage ? begin(first) : follow(opened));
      if (!fields) return Object.keys(FIELDS).map(() => dash_clientside.no_update);
      filledPage = page;
      draft.fields = fields;
      if (isNewPage || !opened.edit) {
        citytide.fields.reset();
        draft.onOpen();
      }
      dash_clientside.set_props("events-save-note", { children: null });
      return Object.keys(FIELDS).map((name) => draft.fields[name]);
    },

    /** Read the draft from the controls, and send a question if the estimate could change. */
    readDraft(...values) {
      if (pageElement() !== filledPage) throw dash_clientside.PreventUpdate;
      const before = draft.fields;
      const pairs = Object.entries(FIELDS).map(([name, fallback], i) => [
        name,
        values[i] ?? fallback,
      ]);
      draft.fields = Object.fromEntries(pairs);
      const { identity } = draft.fields;
      const wasSaved = identity && JSON.stringify(identity) !== JSON.stringify(before.identity);
      if (wasSaved && !citytide.eventHistory.saved(identity)) {
        // Another event was opened while the server saved, and must keep its own id.
        draft.fields.identity = before.identity;
        dash_clientside.set_props("events-identity", { data: before.identity });
      }
      citytide.eventHistory.update(draft.fields);
      const question = { ...draft.fields, ...NOT_IN_QUESTION };
      const isNew = JSON.stringify(question) !== lastQuestion;
      lastQuestion = JSON.stringify(question);
      if (isNew) question.number = ++questionNumber;
      draft.onChange({ before, isNew });
      return [draft.fields, isNew ? question : dash_clientside.no_update];
    },
  };
}
