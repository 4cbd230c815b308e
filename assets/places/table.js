// The table that ranks the places, what it says about its figures, and the ticks that lay places
// over each other.
window.citytide ??= {};
citytide.placesFeatures ??= [];

citytide.placesFeatures.push((page) => {
  /** Rows are added as they come near the screen, because a browser lays out only 500 a second. */
  const ROWS_AT_A_TIME = 40;
  const WARNINGS_SHOWN = 2;
  const PAIRS_OFFERED = 4;
  const SVG = "http://www.w3.org/2000/svg";
  const { element } = citytide.text;
  const pairs = JSON.parse(page.element.dataset.pairs);
  let limit = ROWS_AT_A_TIME;
  let ticked = [];
  let isStale = true;

  /** `sort` in the address is a column, with "-" before it for the other direction. */
  const ranking = () => {
    const { columns } = page.table;
    const asked = page.query.sort?.replace(/^-/, "");
    if (asked === "name" || columns.has(asked)) return [asked, page.query.sort !== asked];
    return [columns.has("change") ? "change" : "people", false];
  };

  const ranked = (key, isReversed) => {
    const { names, columns } = page.table;
    const sign = isReversed ? -1 : 1;
    const byName = new Intl.Collator(undefined, { numeric: true }).compare;
    const values = columns.get(key)?.values;
    if (!values) return [...names.keys()].sort((a, b) => sign * byName(names[a], names[b]));
    // Blank figures come last in both directions.
    const isBlank = (at) => values[at] === null;
    return [...names.keys()].sort(
      (a, b) => isBlank(a) - isBlank(b) || sign * (values[b] - values[a]),
    );
  };

  const sparkline = (heights) => {
    const step = 100 / Math.max(heights.length - 1, 1);
    // A gap breaks the line. "h0" makes a point between two gaps show as a dot.
    const steps = heights.map((height, i) => {
      const point = `${(i * step).toFixed(1)} ${100 - height}`;
      if (height < 0) return "";
      return heights[i - 1] >= 0 ? `L${point}` : `M${point}h0`;
    });
    const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
    svg.setAttribute("viewBox", "0 0 100 100");
    svg.setAttribute("preserveAspectRatio", "none");
    svg.ariaHidden = true;
    path.setAttribute("d", steps.join(""));
    svg.append(path);
    return svg;
  };

  const row = (at, rank) => {
    const { ids, names, columns, sparks, marks, list } = page.table;
    const tick = Object.assign(document.createElement("input"), { type: "checkbox" });
    tick.ariaLabel = `Tick ${names[at]}`;
    const name = element("td", "places-name", element("button", "plain-button", names[at]));
    if (marks?.[at]) name.append(element("div", "places-mark", marks[at]));
    const figures = [...columns].map(([key, { texts, details }]) =>
      element("td", `number ${key}`, texts[at], element("div", "muted", details?.[at] ?? "")),
    );
    const number = element("td", "places-rank", String(rank + 1));
    const cells = [element("td", "places-tick", element("label", "", tick)), number, name];
    if (sparks) cells.push(element("td", "places-spark", sparkline(sparks[at])));
    const tr = element("tr", sparks ? "has-figures" : "", ...cells, ...figures);
    if (list === "saved" && !page.readOnly) {
      const bin = page.button("places-icon", `Delete ${names[at]}`, "delete", ids[at], "bin");
      tr.append(element("td", "places-bin", bin));
    }
    tr.dataset.id = ids[at];
    return tr;
  };

  const headings = (sorted, isReversed) => {
    const { columns, sparks, sparkTitle, list } = page.table;
    const heading = (key, className, title, meaning = "") => {
      const isDown = (key === "name") === isReversed;
      const next = key === sorted && !isReversed ? `-${key}` : key;
      const th = element("th", className, page.button("plain-button", title, "sort", next));
      th.title = meaning;
      if (key === sorted) th.ariaSort = isDown ? "descending" : "ascending";
      return th;
    };
    return element(
      "tr",
      "",
      element("th", ""),
      element("th", "places-rank"),
      heading("name", "places-name", "Place"),
      sparks ? element("th", "places-spark", sparkTitle) : "",
      ...[...columns].map(([key, c]) => heading(key, `number ${key}`, c.title, c.meaning)),
      list === "saved" && !page.readOnly ? element("th", "places-bin") : "",
    );
  };

  const showTicks = () => {
    for (const tr of page.part("table").querySelectorAll("tr[data-id]")) {
      tr.querySelector("input").checked = ticked.includes(tr.dataset.id);
    }
    const text = ticked.length > 1 ? `Lay these ${ticked.length} over each other` : "Open it";
    const parts = [
      page.button("places-button primary", text, "openTicked"),
      element("span", "muted", ticked.length < page.maxOpen ? "Tick up to four places." : ""),
      page.button("places-link", "Clear", "clearTicks"),
    ];
    page.part("ticked").replaceChildren(...(ticked.length ? parts : []));
  };

  const more = page.button("places-button", "Show more", "more");
  const nearEnd = new IntersectionObserver(
    (entries) => entries.at(-1).isIntersecting && page.actions.more(),
    { scrollMargin: "600px" },
  );
  page.signal.addEventListener("abort", () => nearEnd.disconnect());
  const watchEnd = () => {
    more.hidden = page.table.order.length <= limit;
    nearEnd.disconnect();
    if (!more.hidden) nearEnd.observe(more);
  };

  const showRows = () => {
    const { table } = page;
    const [key, isReversed] = ranking();
    const order = ranked(key, isReversed);
    const body = element("tbody", "", ...order.slice(0, limit).map(row));
    const head = element("thead", "", headings(key, isReversed));
    const hadFocus = page.part("table").contains(document.activeElement);
    page.part("table").dataset.ranked = key;
    page
      .part("table")
      .replaceChildren(
        order.length ? element("div", "table", element("table", "", head, body)) : emptyState(),
        more,
      );
    if (hadFocus) head.querySelector("[aria-sort] button")?.focus({ preventScroll: true });
    page.part("table").classList.toggle("has-change", table.columns.has("change"));
    table.order = order;
    watchEnd();
    table.shown = table.columns.get(key) ?? table.columns.get("people");
    showTicks();
    page.emit("table");
  };

  const emptyState = () =>
    element(
      "div",
      "places-empty",
      element("h2", "", "Start with a place"),
      element(
        "p",
        "muted",
        "Draw a circle, a street or an area on the map, and see at once how many people are in it.",
        page.readOnly ? "" : " Or upload a file of neighbourhoods, high streets or flood zones.",
      ),
    );

  const showAbout = () => {
    const { basis, fault, warnings = [], badges = [], method = [], columns } = page.table;
    const notice = (text) => element("div", "notice warning", text);
    if (!basis) return page.part("about").replaceChildren(fault ? notice(fault) : "");
    const others = warnings.slice(WARNINGS_SHOWN);
    const title = others.length
      ? `${others.length} more ${others.length > 1 ? "warnings" : "warning"}, and the method`
      : "How they are made";
    const details = element(
      "details",
      "",
      element(
        "summary",
        "",
        element("span", "places-basis", basis),
        element("span", "places-link", title),
        ...badges.map(({ text, tone }) => element("span", `badge ${tone}`, text)),
      ),
      ...[...others, ...method].map((text) => element("p", "muted small", text)),
    );
    const offers = pairs
      .slice(0, PAIRS_OFFERED)
      .map(([text], i) => page.button("period-chip", text, "pair", i));
    const offer = element("div", "places-offers", element("span", "muted", "Compare"), ...offers);
    page
      .part("about")
      .replaceChildren(
        details,
        ...warnings.slice(0, WARNINGS_SHOWN).map(notice),
        columns.has("change") || !pairs.length ? "" : offer,
      );
  };

  const load = async () => {
    isStale = false;
    const list = page.part("table").parentElement;
    list.ariaBusy = true;
    const query = { ...page.periodQuery, list: page.query.list, drawn: page.table?.version };
    let table;
    try {
      table = await page.get("table", query);
    } catch (error) {
      if (error.name === "AbortError") return;
      table = { ids: [], names: [], fault: error.message };
    }
    page.table = { outlines: page.table?.outlines, ...table, columns: new Map(table.columns) };
    if (table.list === "saved") ticked = ticked.filter((id) => !isDeleted(id, table));
    list.ariaBusy = false;
    list.classList.toggle("is-empty", !(table.ids.length || table.fault));
    showAbout();
    showRows();
    if (table.fault && !table.ids.length) page.part("table").replaceChildren();
  };
  const isDeleted = (id, { ids }) => !(/^(area|venue)-/.test(id) || ids.includes(id));

  // While a place is open the table is hidden, and its figures wait until it shows again.
  const refresh = () => isStale && !(page.query.place && page.table) && load();
  const expire = () => {
    isStale = true;
    refresh();
  };
  // Another period, list or ranking starts from the first row again.
  page.onChange(
    () => [page.periodQuery, page.query.list, page.query.sort],
    () => {
      limit = ROWS_AT_A_TIME;
      if (!page.query.place) page.element.querySelector(".places-main").scrollTop = 0;
    },
  );
  page.onChange(() => [page.periodQuery, page.query.list], expire);
  page.on("saved", load);
  page.on("query", refresh);
  page.onChange(
    () => page.query.sort ?? "",
    () => page.table && showRows(),
  );

  page.listen(page.part("table"), "click", ({ target }) => {
    const id = target.closest("tr")?.dataset.id;
    if (!id || target.closest(".places-bin")) return;
    if (!target.closest(".places-tick")) return page.setOpen([id]);
    if (target.type !== "checkbox") return;
    if (!target.checked) ticked = ticked.filter((other) => other !== id);
    else if (ticked.length < page.maxOpen) ticked.push(id);
    else citytide.notify("Up to four places can be laid over each other. Untick one first.");
    showTicks();
  });

  Object.assign(page.actions, {
    sort: (sort) => page.set({ sort }),
    openTicked: () => page.setOpen(ticked),

    pair(number) {
      page.set({ sort: null });
      dash_clientside.set_props("places-period", { data: pairs[number][1] });
    },

    more() {
      const added = page.table.order.slice(limit, limit + ROWS_AT_A_TIME);
      page
        .part("table")
        .querySelector("tbody")
        ?.append(...added.map((at, i) => row(at, limit + i)));
      limit += ROWS_AT_A_TIME;
      showTicks();
      watchEnd();
    },

    clearTicks() {
      ticked = [];
      showTicks();
    },
  });
});
