// The switch between a moment, a typical day and a period, and the questions that each one asks.
//
// The map changes only when an answer has arrived, and only for the latest question. If a question
// fails, the map stays as it was, and the controls keep the choice so that it can be corrected.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const { periods, text } = citytide;
  const { actions, summary } = page;
  const byId = (id) => document.getElementById(id);
  const dated = { timeline: page.timeline, days: page.days };
  const wholePeriod = page.value("map-period");
  /** What each mode last showed. Typical days start with the layer of the moment. */
  const kept = { moment: {}, typical: {}, period: {} };
  /** What each picker holds, to tell a viewer's change from this script's own. */
  const picked = { "map-period": wholePeriod, "map-dates": wholePeriod };
  let latest = 0;
  let running = Promise.resolve();

  const setStatus = (kind, message = "") => {
    byId("map-status").dataset.kind = kind;
    byId("map-status").textContent = message;
    page.element.classList.toggle("asking", kind === "busy");
  };

  const setPicker = (id, data) => {
    if (periods.isSame(data, picked[id])) return;
    picked[id] = data;
    dash_clientside.set_props(id, { data });
  };

  const addressOf = (mode, query) => ({
    ...Object.fromEntries(periods.keys.map((key) => [key, null])),
    ...query,
    mode: mode === "moment" ? null : mode,
  });

  const switchTo = (mode, { timeline, days, position, period = null }) => {
    Object.assign(kept[page.mode], { position: page.slot, layerName: page.layerName });
    const layerName = [mode, page.mode].includes("period") ? kept[mode].layerName : page.layerName;
    if (mode === "period") page.pause();
    Object.assign(page, { mode, timeline, days, period, position, layerName });
    page.element.dataset.mode = mode;
    page.setValue("map-mode", mode);
    page.emit("mode");
  };

  /** Each gets the query, and returns its estimates' key and a function that shows the answer. */
  const loaders = {
    moment: async () => ({
      key: summary.key,
      show: () => switchTo("moment", { ...dated, position: kept.moment.position ?? page.slot }),
    }),

    async typical({ from, to, days: kind }) {
      const dates = Object.entries({ from, to }).filter(([, value]) => value);
      const answer = await (await page.request("typical-days", dates)).json();
      if (answer.key !== summary.key) return answer;
      const timeline = new citytide.TypicalTimeline(answer, summary);
      const day = kind
        ? timeline.days.indexOf(kind)
        : timeline.dayOf(timeline.reportedFrom(0) ?? 0);
      if (day < 0) {
        const kinds = timeline.days.join(", ");
        throw new citytide.Fault(`“${kind}” is not a typical day. Write one of: ${kinds}.`);
      }
      const days = new citytide.Days(page, timeline);
      await days.load("people", day);
      const show = () => {
        const slot = timeline.parse(page.timeline.time(page.slot), day);
        switchTo("typical", { timeline, days, position: timeline.sameTimeOn(day, slot) });
        setPicker("map-dates", { ...wholePeriod, ...timeline.query });
      };
      return { key: answer.key, show };
    },

    async period(query) {
      const response = await page.request("period", query);
      const period = new citytide.PeriodPane(page, await response.arrayBuffer());
      const show = () => {
        const isNewlyCompared = period.hasVersus && !kept.period.hasVersus;
        const position = page.mode === "typical" ? kept.moment.position : page.slot;
        switchTo("period", { ...dated, position, period });
        kept.period.hasVersus = period.hasVersus;
        if (isNewlyCompared) page.setLayer("change");
        setPicker("map-period", period.query);
      };
      return { key: period.key, show };
    },
  };

  /** Show a mode, and return whether it was shown. */
  page.show = async (mode, query = {}) => {
    const number = ++latest;
    const isLatest = () => number === latest && !page.signal.aborted;
    try {
      if (mode !== "moment") {
        setStatus("busy", `Working out the ${mode === "period" ? "period" : "typical day"}…`);
        // The server cannot drop a question, so only one is sent at a time.
        await running;
        if (!isLatest()) return false;
      }
      const loading = loaders[mode](query);
      if (mode !== "moment") running = loading.catch(() => {});
      const { key, show } = await loading;
      if (!isLatest()) return false;
      if (key !== summary.key) {
        citytide.address.refresh(addressOf(mode, query));
        return false;
      }
      setStatus("");
      show();
      return true;
    } catch (error) {
      if (!isLatest()) return false;
      if (!(error instanceof citytide.Fault)) console.error(error);
      const still = page.map.element.dataset.painted ? " The map is as it was." : "";
      setStatus("problem", error.message + still);
      page.setValue("map-mode", page.mode);
      return false;
    }
  };

  /** The keys that `page.show` needs to show again what is on screen. */
  page.shownQuery = () => {
    const days = page.mode === "typical" && { days: page.timeline.date(page.slot) };
    return { ...page.periodQuery, ...days };
  };

  /** Show the mode that the address names. If that fails, the mode opens with its defaults. */
  page.opening = async () => {
    const { mode, ...address } = citytide.address.query();
    if (!mode || mode === "moment") return;
    if (!Object.hasOwn(loaders, mode)) {
      return setStatus("problem", `The map has no mode “${mode}”. Choose one in the time bar.`);
    }
    const given = Object.entries(address).filter(([key]) => periods.keys.includes(key));
    const question = latest + 1;
    if ((await page.show(mode, Object.fromEntries(given))) || latest !== question) return;
    const fault = byId("map-status").textContent;
    if (given.length && byId("map-status").dataset.kind === "problem" && (await page.show(mode))) {
      setStatus("problem", `${fault} The map shows all of the data.`);
    }
  };

  page.watch("map-mode", (mode) => page.show(mode, kept[mode].query));
  const watchPicker = (id, show) =>
    page.watch(id, () => {
      const data = page.value(id);
      if (periods.isSame(data, picked[id])) return;
      picked[id] = data;
      show(data);
    });
  watchPicker("map-period", (data) => page.show("period", data));
  watchPicker("map-dates", ({ from, to }) =>
    page.show("typical", { ...page.shownQuery(), from, to }),
  );
  // If the dates that were picked lack the last kind of day, they may still have this one.
  page.watch("map-kind", (days) => {
    const { from, to } = picked["map-dates"];
    const isShown = from === page.periodQuery?.from && to === page.periodQuery?.to;
    if (isShown) page.goToDay(page.timeline.days.indexOf(days));
    else page.show("typical", { from, to, days });
  });

  const { pairs, calendar } = dash_component_api.getLayout("map-period").props;
  const pairButtons = pairs.map(({ title }, number) => {
    const button = text.element("button", "period-chip", title);
    Object.assign(button.dataset, { action: "pair", number });
    return button;
  });
  byId("map-pairs").replaceChildren(
    pairs.length ? text.element("span", "muted small", "Common comparisons") : "",
    text.element("div", "period-chips", ...pairButtons),
  );
  actions.pair = async ({ number }) => {
    const isShown = await page.show("period", pairs[number].query);
    if (isShown && !page.showsChange) page.setLayer("change");
  };
  actions.comparePeriods = async () => {
    const [period, versus] = periods.read(page.periodQuery);
    const query = periods.query(...(versus ? [period] : periods.suggestPair(period, calendar)));
    setPicker("map-period", query);
    if (!versus) byId("map-period").click();
    await page.show("period", query);
  };

  page.on("mode", () => {
    const isPeriod = page.mode === "period";
    byId("map-tab-now").querySelector("span").textContent = isPeriod ? "Summary" : "Now";
    pairButtons.forEach((button, number) => {
      button.ariaPressed = isPeriod && periods.isSame(pairs[number].query, page.periodQuery);
    });
  });
  page.on("slot", () => {
    kept[page.mode].query = page.shownQuery();
  });
  page.on("settled", () => citytide.address.remember(addressOf(page.mode, page.shownQuery())));
  page.listen(byId("map-status"), "click", ({ currentTarget }) => {
    if (currentTarget.dataset.kind === "problem") setStatus("");
  });
});
