// Drawing a place, or making one of cells. Each change opens it at once as a draft, whose id holds
// its shape.
window.citytide ??= {};
citytide.placesFeatures ??= [];

citytide.placesFeatures.push((page) => {
  const CELLS_PROMPT = "Click cells to add or remove them. Esc finishes.";
  const isDraft = (id) => id.startsWith("drawn-");
  const cellsButton = page.element.querySelector("[data-places-action=pickCells]");
  /** The positions of the draft's cells, while they are being picked. */
  let cells;
  /** While a saved place's shape is changed: its id, `shapeKey` and name. */
  let replaces;
  /** The query's `place` as the last drawing left it. */
  let ownPlace;
  let sent = 0;
  let lastDrawnAt = 0;

  const openDraft = async (content) => {
    const number = ++sent;
    const others = page.openIds.filter((id) => !isDraft(id));
    const hadDraft = others.length < page.openIds.length;
    lastDrawnAt = performance.now();
    const open = (ids, replace = true) => {
      ownPlace = ids.join();
      page.setOpen(ids, { replace });
    };
    if (!(content.shape || content.cells?.length)) return open(others);
    try {
      const { id } = await page.post("draft", { ...content, replaces });
      if (number !== sent || page.signal.aborted) return;
      open(hadDraft ? page.openIds.map((old) => (isDraft(old) ? id : old)) : [id], hadDraft);
    } catch (error) {
      if (number !== sent || page.signal.aborted) return;
      // The figures of the shape before would be taken for this one's.
      open(others);
      tools.say(error.message, true);
    }
  };

  const tools = citytide.drawingTools("places", {
    changed: (shape) => openDraft({ shape }),

    toolChosen() {
      pickCells(undefined);
      if (page.query.place && !draft()) replaces = undefined;
    },

    update({ shape }) {
      tools.show(shape);
      openDraft({ shape });
    },
  });

  const pickCells = (positions) => {
    cells = positions;
    cellsButton.ariaPressed = Boolean(cells);
    page.element.classList.toggle("picks-cells", Boolean(cells));
    page.map?.mark(cells ?? []);
    if (page.map) tools.say(cells ? CELLS_PROMPT : "");
  };

  const draft = () => page.open.find(({ kind }) => kind === "drawn");

  /** Show the handles of a draft that came from a link or from Back, or take them away. */
  const follow = () => {
    if (page.isOwnDrawing()) return;
    const opened = draft();
    ownPlace = undefined;
    replaces = opened?.replaces;
    tools.reset();
    tools.show(opened?.shape ?? null);
    pickCells(undefined);
  };
  page.on("open", follow);

  page.on("map", () => {
    tools.attach(page.map, draft()?.shape ?? null);
    page.map.leaflet.on("cellclick", ({ cell }) => {
      if (!cells || cell === undefined) return;
      pickCells(cells.includes(cell) ? cells.filter((other) => other !== cell) : [...cells, cell]);
      openDraft({ cells });
    });
  });
  page.listen(document, "keydown", ({ key }) => key === "Escape" && cells && pickCells(undefined));

  /** The click that ends a drawing must not also open the place under it. */
  page.isDrawing = () => tools.isDrawing || Boolean(cells) || performance.now() - lastDrawnAt < 500;
  page.isOwnDrawing = () => ownPlace === (page.query.place ?? "");

  Object.assign(page.actions, {
    pickCells() {
      if (cells) return pickCells(undefined);
      tools.choose();
      tools.show(null);
      pickCells(draft()?.cells ?? []);
    },

    /** A shape with too many points for handles can only be drawn again. */
    editShape() {
      const [place] = page.open;
      const isDetailed = !(place.shape || place.cells.length);
      tools.choose(isDetailed ? "polygon" : undefined);
      replaces = [place.id, place.shapeKey, place.name];
      if (place.cells.length) {
        pickCells(place.cells);
        return openDraft({ cells });
      }
      if (isDetailed)
        return tools.say("This shape is too detailed for handles. Draw its new outline.");
      tools.show(place.shape);
      return openDraft({ shape: place.shape });
    },
  });
});
