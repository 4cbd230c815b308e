// The drafts that this browser tab has opened in one city. Session storage keeps them over a reload.
//
// An entry has a `key`, the draft's `fields`, and its `base`: the fields as they were opened or
// last saved. A new drawing has no base, and nor has a draft whose stored event was deleted.
window.citytide ??= {};

{
  const MAX_UNCHANGED = 20;

  citytide.DraftStore = class {
    /** The entries, with the one that was opened last at the end. */
    entries = [];

    /** Whether an entry holds work of the viewer's that is not saved. */
    static isChanged({ fields, base }) {
      if (!(fields.shape || fields.identity || fields.name)) return false;
      return !(base && citytide.eventLink.isSameEvent(fields, base));
    }

    constructor(city) {
      this.storageKey = `citytide drafts ${city}`;
      try {
        this.entries = JSON.parse(sessionStorage.getItem(this.storageKey)) ?? [];
      } catch {
        // Storage is switched off. The drafts then last until the page is reloaded.
      }
    }

    get(key) {
      return this.entries.find((entry) => entry.key === key);
    }

    changed() {
      return this.entries.filter(citytide.DraftStore.isChanged);
    }

    /** Make an entry the last one opened. Changed entries are never dropped to make room. */
    add(entry) {
      const others = this.entries.filter(({ key }) => key !== entry.key);
      const dropped = others.filter((each) => !citytide.DraftStore.isChanged(each));
      dropped.splice(-MAX_UNCHANGED);
      this.entries = [...others.filter((each) => !dropped.includes(each)), entry];
    }

    /** Write to session storage. It returns false if the changed entries could not be written. */
    write() {
      const changed = this.changed();
      // An unchanged stored event is fetched again when it is opened, so its shape is not needed.
      const short = this.entries.map((entry) => {
        if (!entry.fields.identity || changed.includes(entry)) return entry;
        const fields = { ...entry.fields, shape: null };
        return { key: entry.key, fields, base: fields };
      });
      for (const entries of [short, changed, []]) {
        try {
          sessionStorage.setItem(this.storageKey, JSON.stringify(entries));
          return entries.length >= changed.length;
        } catch {
          // Storage is full or switched off, so try with fewer entries.
        }
      }
      return !changed.length;
    }
  };
}
