// The names of the open places, what can be done with them, and how well the cells fit them.
window.citytide ??= {};
citytide.placesFeatures ??= [];

/** A name that is typed and not yet saved. It outlives the page, which a new method rebuilds. */
citytide.typedPlaceName = {};

citytide.placesFeatures.push((page) => {
  const KINDS = { saved: "Saved place", area: "Named area", venue: "Venue", drawn: "Not saved" };
  const { element } = citytide.text;
  /** One field outlives each new shape and period, so that a typed name is not lost. */
  const nameField = Object.assign(element("input", "places-field"), {
    id: "places-name",
    maxLength: Number(page.element.dataset.maxName),
    ariaLabel: "The place's name",
    autocomplete: "off",
  });
  let answer = { faults: [], warnings: [] };
  let isRenaming = false;
  let isSaving = false;
  /** Whether the focus was on something that opening the place takes away, such as a row. */
  let takesFocus = false;
  const keepName = () => {
    citytide.typedPlaceName = isRenaming ? {} : { place: page.query.place, name: nameField.value };
  };
  nameField.addEventListener("input", keepName);

  const form = (text, submit, ...others) => {
    const button = element("button", "places-button primary", text);
    const made = element("form", "row", nameField, button, ...others);
    made.addEventListener("submit", (event) => {
      event.preventDefault();
      submit().catch(citytide.showError);
    });
    return made;
  };

  const save = async (place, name) => {
    if (isSaving) return;
    isSaving = true;
    try {
      const saved = await page.post("save", { id: place.id, name });
      nameField.value = "";
      const ids = page.openIds.map((id) => (id === place.id ? saved.id : id));
      page.setOpen(ids, { replace: true, list: null });
      page.emit("saved");
      if (saved.wasDeleted)
        return page.note("warning", `Someone had deleted “${saved.name}”. It is now saved again.`);
      if (!saved.isCopy)
        return citytide.notify(`Saved “${saved.name}” for everyone who uses this city.`);
      page.note(
        "warning",
        `Someone else changed this shape, so yours was saved as “${saved.name}”.`,
      );
    } finally {
      isSaving = false;
    }
  };

  const rename = async ({ id }) => {
    await page.post("rename", { id, name: nameField.value });
    nameField.value = "";
    isRenaming = false;
    page.emit("saved");
    page.actions.rebuildTabs();
  };

  const controls = (place) => {
    if (page.readOnly) return [];
    const icon = (text, action, name) => page.button("places-icon", text, action, place.id, name);
    const cancel = (action, value) => page.button("places-link", "Cancel", action, value);
    if (isRenaming) return [form("Rename", () => rename(place), cancel("rename"))];
    if (place.replaces) {
      const button = page.button("places-button primary", "Save changes", "saveShape");
      return [button, cancel("cancelShape", place.replaces[0])];
    }
    if (place.kind === "drawn") {
      nameField.placeholder = "Name this place";
      return [form("Save", () => save(place, nameField.value.trim() || place.name))];
    }
    if (place.kind !== "saved") return [page.button("places-button", "Save", "saveCopy")];
    return [
      page.button("places-button", "Rename", "rename"),
      page.button("places-button", "Edit shape", "editShape"),
      icon("Delete this place", "delete", "bin"),
    ];
  };

  const one = (place) => {
    const kind = place.replaces ? "Changes not saved" : KINDS[place.kind];
    const about = element("div", "muted small", kind);
    const title = element("div", "places-title", element("h1", "", place.name), about);
    return element("div", "places-one", title, element("div", "row", ...controls(place)));
  };

  const chip = ({ id, name, colour }) => {
    const swatch = element("i", "legend-swatch");
    swatch.style.background = colour;
    const off = page.button("places-icon", `Take ${name} off`, "takeOff", id, "close");
    return element("span", "places-chip", swatch, name, off);
  };

  const show = () => {
    const { open } = page;
    const hadFocus = document.activeElement === nameField;
    takesFocus ||= page.part("head").contains(document.activeElement);
    const notices = (texts, kind) => texts.map((text) => element("div", `notice ${kind}`, text));
    const names = open.length > 1 ? element("div", "places-chips", ...open.map(chip)) : "";
    page
      .part("head")
      .replaceChildren(
        open.length === 1 ? one(open[0]) : names,
        ...notices(answer.faults, "problem"),
        ...notices(answer.warnings, "warning"),
      );
    if (hadFocus) nameField.focus();
    const title = page.part("head").querySelector("h1, .places-chips");
    const isLost = document.activeElement === document.body || !document.activeElement.offsetParent;
    if (takesFocus && isLost && title) {
      Object.assign(title, { tabIndex: -1 }).style.outline = "none";
      title.focus({ preventScroll: true });
    }
    takesFocus = false;
  };

  const load = async () => {
    const { place } = page.query;
    answer = await (place ? page.get("open", { place }) : { places: [], faults: [], warnings: [] });
    if (place !== page.query.place) return;
    page.open = answer.places;
    show();
    page.emit("open");
  };

  let wasOpen = "";
  // On a narrow screen it is the whole page that scrolls.
  const scrollers = [page.element.querySelector(".places-main"), page.element.parentElement];
  const listScrolls = new Map();
  for (const scroller of scrollers) {
    page.listen(scroller, "scroll", () => {
      if (!page.query.place) listScrolls.set(scroller, scroller.scrollTop);
    });
  }
  page.onChange(
    () => page.query.place ?? "",
    () => {
      const { place = "" } = page.query;
      if (isRenaming || !place) nameField.value = "";
      isRenaming = false;
      const typed = citytide.typedPlaceName;
      if (place && !wasOpen && typed.place === place) nameField.value = typed.name;
      keepName();
      takesFocus = scrollers[0].contains(document.activeElement);
      if (!(wasOpen && page.isOwnDrawing())) {
        for (const each of scrollers) each.scrollTop = place ? 0 : (listScrolls.get(each) ?? 0);
      }
      wasOpen = place;
      load().catch(citytide.showError);
    },
  );
  page.on("saved", () => load().catch(citytide.showError));

  Object.assign(page.actions, {
    takeOff: (id) => page.setOpen(page.openIds.filter((other) => other !== id)),
    saveShape: () => save(page.open[0]),
    saveCopy: () => save(page.open[0], page.open[0].name),
    cancelShape: (id) => page.setOpen([id], { replace: true }),
    rebuildTabs: () => dash_clientside.set_props("places-shown", { data: String(Date.now()) }),

    rename() {
      isRenaming = !isRenaming;
      nameField.value = isRenaming ? page.open[0].name : "";
      show();
      nameField.select();
    },
  });
});
