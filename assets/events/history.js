// Decides which draft is open, and keeps the address and the browser's history in step with it.
//
// Each opened event has an entry in a `DraftStore`, and a place in the history whose state holds
// the entry's key. An address with no such state is a link, and shows exactly what it says.
window.citytide ??= {};

{
  const UNKNOWN_EVENT =
    "The event in this link is not among this city's events. It may have been deleted.";

  const stores = new Map();
  /** The `city` and `method` of the page, its `blank` and `first` drafts, and its `ringChoices`. */
  let page;
  let store;
  let current;
  /** Why the address could not be opened. The address then stays until the viewer edits. */
  let problem;
  /** The entry and the fields that were last sent to be saved. */
  let submitted;
  /** The entry and the fields that were last discarded. */
  let discarded;
  let isStorageFull = false;

  const isChanged = (entry) => citytide.DraftStore.isChanged(entry);
  const idOf = (fields) => fields?.identity?.id;
  const optionsOf = ({ rings, venueScale }) => ({ rings, venueScale });
  const timesOf = ({ day, start, end, endDay }) => ({ day, start, end, endDay });
  const newEntry = (fields, base) => ({ key: Math.random().toString(36).slice(2), fields, base });
  const storedEventOf = ({ base }) => (base?.identity ? base : null);

  const queryOf = (entry) => ({
    city: page.city,
    method: page.method,
    ...citytide.eventLink.write(entry.fields, storedEventOf(entry)),
  });

  /** A stored event as the server has it now, or null if it has none with that id. */
  const fetchEvent = async (id) => {
    const query = new URLSearchParams({ city: page.city, event: id });
    const draft = await (await citytide.request(`/_citytide/events/event?${query}`)).json();
    return draft && { ...page.blank, ...draft };
  };

  /** Bring an entry up to date with its stored event. The viewer's changes are kept. */
  const refreshed = async (entry) => {
    if (!idOf(entry.fields)) return entry;
    const stored = await fetchEvent(idOf(entry.fields));
    if (isChanged(entry)) return Object.assign(entry, { base: stored });
    if (!stored) throw new citytide.Fault(UNKNOWN_EVENT);
    return Object.assign(entry, {
      base: stored,
      fields: { ...stored, ...optionsOf(entry.fields) },
    });
  };

  const entryOfLink = async (query) => {
    const stored = query.event ? await fetchEvent(query.event) : null;
    if (query.event && !stored) throw new citytide.Fault(UNKNOWN_EVENT);
    const fields = { ...(stored ?? page.blank), ...citytide.eventLink.read(query) };
    const isLinked = (entry) =>
      idOf(entry.fields) === idOf(fields) && citytide.eventLink.isSameEvent(entry.fields, fields);
    return store.changed().find(isLinked) ?? newEntry(fields, stored ?? fields);
  };

  /** The entry for the address, and the options that the address gives it. */
  const entryOfAddress = async () => {
    const query = citytide.address.query();
    const options = citytide.eventLink.readOptions(query, page.ringChoices);
    const visited = store.get(history.state?.draft);
    const isLink = citytide.eventLink.namesEvent(query);
    const known = visited ?? (isLink ? undefined : store.entries.at(-1));
    try {
      if (!known) {
        return {
          entry: isLink ? await entryOfLink(query) : newEntry(page.first, page.first),
          options,
        };
      }
      const hasOptions = visited || query.rings || query.venue_scale;
      return { entry: await refreshed(known), options: hasOptions ? options : {} };
    } catch (error) {
      if (!(error instanceof citytide.Fault)) throw error;
      if (known && isChanged(known)) return { entry: known, options };
      const entry = newEntry(page.blank, null);
      return { entry, options, fault: visited || isLink ? error.message : undefined };
    }
  };

  /** Open an entry. With `isNewPlace`, Back then returns to the one that was open. */
  const open = (entry, { isNewPlace, fault } = {}) => {
    if (discarded?.entry !== entry) discarded = undefined;
    [current, problem] = [entry, fault];
    const state = { draft: entry.key };
    if (fault) history.replaceState(state, "");
    else citytide.address.record(queryOf(entry), state, { isNewPlace });
    return entry.fields;
  };

  const openWithOptions = (entry, options, how) => {
    entry.fields = { ...entry.fields, ...options };
    return open(entry, how);
  };

  citytide.eventHistory = {
    /** Begin on a page that has just been built. */
    begin(settings) {
      page = settings;
      if (!stores.has(page.city)) stores.set(page.city, new citytide.DraftStore(page.city));
      store = stores.get(page.city);
      [current, problem, submitted, discarded] = [];
    },

    /** Open what the address names, and return its fields. Null if the viewer has moved on. */
    async openAddress() {
      const [startedOn, address] = [page, location.href];
      const { entry, options, fault } = await entryOfAddress();
      if (page !== startedOn || location.href !== address) return null;
      return openWithOptions(entry, options, { fault });
    },

    /** Open a stored event or a found crowd, counted in the same way as the last one. */
    openEvent(draft) {
      const fields = { ...page.blank, ...draft };
      const isOpen =
        idOf(fields) === idOf(current.fields) &&
        (citytide.eventLink.isSameEvent(fields, current.fields) ||
          (idOf(fields) && !isChanged(current)));
      const options = optionsOf(current.fields);
      const entry = isOpen
        ? Object.assign(current, { fields, base: fields })
        : newEntry(fields, fields);
      return openWithOptions(entry, options, { isNewPlace: !isOpen });
    },

    /** Open an entry that was set aside, or the open one again. */
    resume(key) {
      const entry = store.get(key) ?? current;
      return open(entry, { isNewPlace: entry !== current });
    },

    /** Take an edit. A new shape starts a new event, and undoing that returns to the old one. */
    edit(fields) {
      const id = idOf(fields);
      if (id === idOf(current.fields)) return fields;
      if (!id) {
        // Times that were set before the shape was drawn belong to the new event.
        current.fields = { ...current.fields, ...timesOf(current.base ?? current.fields) };
        return open(newEntry(fields, null), { isNewPlace: true });
      }
      const wasSaved = Boolean(current.base);
      if (!wasSaved) current.fields = page.blank;
      const earlier = store.entries.findLast((entry) => idOf(entry.fields) === id);
      const entry = Object.assign(earlier ?? newEntry(fields, null), { fields });
      return open(entry, { isNewPlace: wasSaved });
    },

    /** Note what is being saved, because the viewer can go on editing before the server answers. */
    submit(fields) {
      submitted = { entry: current, fields };
    },

    /** The server has saved an event. It returns false if that event is no longer open. */
    saved(identity) {
      const { entry, fields } = submitted ?? { entry: current, fields: current.fields };
      entry.base = { ...fields, identity };
      entry.fields = { ...entry.fields, identity };
      return entry === current;
    },

    /** Note the fields that the controls now hold. */
    update(fields) {
      if (!citytide.eventLink.isSameEvent(fields, current.fields)) {
        problem = undefined;
        if (discarded?.entry === current) discarded = undefined;
      }
      current.fields = fields;
      if (!problem) store.add(current);
      isStorageFull = !store.write();
      // After Back, the address belongs to another draft, which is about to be opened.
      if (!problem && history.state?.draft === current.key) {
        citytide.address.record(queryOf(current), history.state);
      }
    },

    /**
     * Follow the open event if it was deleted, restored or replaced. It returns true if the entry
     * has new fields, which happens only if the viewer had no changes in it.
     */
    async checkStored() {
      const [entry, id] = [current, idOf(current?.fields)];
      const stored = id && (await fetchEvent(id));
      if (!id || idOf(entry.fields) !== id) return false;
      if (stored?.identity.revision === entry.base?.identity?.revision) return false;
      const follows = stored && !isChanged(entry);
      entry.base = stored;
      if (follows) entry.fields = { ...stored, ...optionsOf(entry.fields) };
      return follows && entry === current;
    },

    /** Put an entry back as it was opened or last saved, and return whether it is the open one. */
    discard(key) {
      const entry = store.get(key);
      const { fields } = entry;
      discarded = { entry, fields };
      const base = entry.base ?? { ...page.blank, ...timesOf(fields) };
      entry.fields = { ...base, ...optionsOf(fields) };
      return entry === current;
    },

    /** Undo the last discard, and return whether it was of the open entry. */
    undoDiscard() {
      const { entry, fields } = discarded;
      entry.fields = fields;
      discarded = undefined;
      return entry === current;
    },

    /** What the page shows about saving. It is undefined until a draft is open. */
    status: () =>
      current && {
        key: current.key,
        fields: current.fields,
        isChanged: isChanged(current),
        isStored: Boolean(storedEventOf(current)),
        setAside: store.changed().filter((entry) => entry !== current),
        discarded: discarded?.fields,
        problem,
        isStorageFull,
      },
  };
}
