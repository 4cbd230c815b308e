// The "Now" tab: how many people are in the city, and where they are gathering and leaving.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const { element, people, signed, share, stat } = citytide.text;
  const { rankings, summary } = page;
  const minutes = summary.slotsPerHour * summary.slotMinutes;
  const span = minutes === 60 ? "hour" : `${minutes} minutes`;
  const [now, before] = [0, 1].map(() => new Float32Array(summary.ids.length));
  const [total, movers] = ["map-total", "map-movers"].map((id) => document.getElementById(id));
  const isComparable = (cell) => !Number.isNaN(now[cell] - before[cell]);
  const count = (number) => number.toLocaleString("en");

  /** What a typical day is, and what it rests on. A real day needs no heading. */
  const heading = () =>
    page.mode === "typical"
      ? element(
          "div",
          "period-heading",
          element("h3", "", page.timeline.dayName(page.slot)),
          element("div", "muted small", page.notes(page.slot).basis),
        )
      : "";

  const showTotal = (day) => {
    const sum = new citytide.Total(summary);
    let absent = 0;
    for (let cell = 0; cell < now.length; cell++) {
      sum.add(cell, now[cell]);
      if (day.hasNoData(page.slot, cell)) absent++;
    }
    const withheld = now.length - sum.cells - absent;
    const notes = [
      sum.range && `Likely ${sum.range}.`,
      withheld && `Withheld cells, not counted: ${count(withheld)}.`,
      absent && `Cells with no data, not counted: ${count(absent)}.`,
    ];
    const noData = "No data at this time. Move the slider, or pick another day.";
    const label = `People on the map at ${page.timeline.time(page.slot)}`;
    total.replaceChildren(
      heading(),
      ...(sum.cells ? stat(label, people(sum.people), ...notes) : stat(label, "–", noData)),
    );
  };

  /** The places with most people per km², which is what the layer "People" shows. */
  const fullest = () => {
    const areas = rankings.sum((cell) => (Number.isNaN(now[cell]) ? 0 : summary.area[cell]));
    const values = rankings.sum((cell) => now[cell]).map((sum, place) => sum / areas[place] || 0);
    const ranked = rankings.top(values, 1);
    const unit = "people per km²";
    return rankings.list({ title: "Fullest", unit, kind: "full", ranked, values, format: people });
  };

  const showHour = (day) => {
    day.read(page.slot - summary.slotsPerHour, before);
    showTotal(day);
    const first = page.layerName === "density" ? [fullest()] : [];
    if (!now.some((_, cell) => isComparable(cell))) {
      const noData = `No data for the last ${span} to compare with.`;
      return movers.replaceChildren(...first, element("p", "muted", noData));
    }
    const change = rankings.sum((cell) => now[cell] - before[cell]);
    const options = { unit: `in the last ${span}`, format: signed };
    movers.replaceChildren(
      ...first,
      ...rankings.upAndDown(["Gathering", "Leaving"], change, options),
    );
  };

  /** Two times as one map. A cell counts only if it has a value at both. */
  const showChange = () => {
    const { timeline } = page;
    const other = page.other.at(page.slot);
    if (timeline.has(other)) page.days.at("people", other).read(other, before);
    else before.fill(Number.NaN);
    const versus = rankings.sum((cell) => (isComparable(cell) ? before[cell] : 0));
    const change = rankings.sum((cell) => now[cell] - before[cell]);
    const [sum, base] = [change, versus].map((values) => values.reduce((a, b) => a + b));
    const lacking = now.filter((_, cell) => !isComparable(cell)).length;
    const title = element(
      "div",
      "period-heading",
      element("h3", "", timeline.moment(page.slot)),
      element("div", "", timeline.against(other)),
      element("div", "muted small", page.basis()),
    );
    const label = "Change on the whole map";
    if (lacking === now.length) {
      const noData = "No cell has data at both times. Choose another day or time.";
      total.replaceChildren(title, ...stat(label, "–", noData));
      return movers.replaceChildren();
    }
    const notes = [
      `${share(sum / base)}: ${people(base + sum)} against ${people(base)}.`,
      lacking && `Cells that lack either time, not counted: ${count(lacking)}.`,
    ];
    total.replaceChildren(title, ...stat(label, signed(sum), ...notes));
    const asShare = page.layerName === "change_share";
    // A fault of some cells that holds at only one of the times can make a change by itself.
    const [own, others] = [page.slot, other].map((slot) => citytide.marks.during(page.marks, slot));
    const lone = [...own, ...others].filter((mark) => own.includes(mark) !== others.includes(mark));
    const marked = new Set(lone.flatMap(({ cells }) => cells));
    const shifted = rankings.sum((cell) => Number(marked.has(cell)));
    movers.replaceChildren(...rankings.changes(change, versus, { asShare, shifted }));
  };

  page.on("slotThrottled", () => {
    if (page.period) return;
    const day = page.days.at("people", page.slot);
    day.read(page.slot, now);
    if (page.showsChange) showChange();
    else showHour(day);
  });
});
