// The lists of places: the switch between them, uploads, deleting and downloads.
window.citytide ??= {};
citytide.placesFeatures ??= [];

citytide.placesFeatures.push((page) => {
  const { element } = citytide.text;
  const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

  const showSwitch = () => {
    const chosen = page.lists.find(({ key }) => key === page.query.list) ?? page.lists[0];
    const buttons = page.lists.map(({ key, title, places }) => {
      const button = page.button("", title, "list", key);
      button.append(element("span", "muted", places.length.toLocaleString("en")));
      button.ariaPressed = key === chosen.key;
      return button;
    });
    page.part("lists").replaceChildren(...buttons);
    page.part("uploads").hidden = chosen?.key !== "saved" || !page.uploads.length;
  };

  const showUploads = () => {
    const rows = page.uploads.map(({ token, name, ids }) =>
      element(
        "div",
        "row",
        element("span", "", name),
        element("span", "muted", count(ids.length, "place")),
        page.readOnly ? "" : page.button("places-link", "Delete", "deleteUpload", token),
      ),
    );
    const summary = element("summary", "muted", `From ${count(rows.length, "uploaded file")}`);
    page.part("uploads").replaceChildren(element("details", "", summary, ...rows));
  };

  const load = async () => {
    Object.assign(page, await page.get("lists"));
    showSwitch();
    showUploads();
    page.emit("lists");
  };
  page.on("saved", () => load().catch(citytide.showError));
  page.onChange(() => page.query.list ?? "", showSwitch);
  load().catch(citytide.showError);

  /** What each deletion since the last note returned, for Undo. */
  let deleted = [];
  const deletePlaces = async (ids) => {
    const { features } = await page.post("delete", { ids });
    const isUndoShown = page.part("note").querySelector("[data-places-action=restore]");
    deleted = [...(isUndoShown ? deleted : []), ...features];
    const what =
      deleted.length === 1 ? `“${deleted[0].properties.name}”` : count(deleted.length, "place");
    page.note("", `Deleted ${what}. `, page.button("places-link", "Undo", "restore"));
    page.setOpen(
      page.openIds.filter((id) => !ids.includes(id)),
      { replace: true },
    );
    page.emit("saved");
  };

  Object.assign(page.actions, {
    list: (list) => page.set({ list }),
    delete: (id) => deletePlaces([id]),
    deleteUpload: (token) => deletePlaces(page.uploads.find((each) => each.token === token).ids),

    async restore() {
      await page.post("restore", { features: deleted });
      page.note();
      page.emit("saved");
    },

    download: (route) =>
      citytide.download(page.url(route, { ...page.periodQuery, list: page.query.list })),
  });

  if (page.readOnly) return;
  citytide.placeUpload(page.part("upload"), {
    city: page.element.dataset.city,
    dropZone: page.element,
    note: (...parts) => page.note(...parts),
    undo: deletePlaces,
    saved({ ids }) {
      page.setOpen(ids.length === 1 ? ids : [], { list: null });
      page.emit("saved");
    },
  });
});
