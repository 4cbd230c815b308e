// Names the suspect and left-out data in the slots on screen: on the map, the stage and the panel.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const MAX_REASONS = 2;
  const { element } = citytide.text;
  const { summary, timeline } = page;
  const shown = new Map();

  /** Fill an element, but only if its marks or its day changed: this runs for every slot. */
  const fill = (id, slot, build) => {
    const applies = timeline.has(slot) && !page.layer.fixed;
    const marks = applies ? citytide.marks.during(summary.marks, slot) : [];
    const state = marks
      .map((mark) => `${summary.marks.indexOf(mark)} ${timeline.date(slot)}`)
      .join();
    if (state === (shown.get(id) ?? "")) return;
    shown.set(id, state);
    document.getElementById(id).replaceChildren(...build(marks, slot));
  };

  const firstOfEachKind = (marks) =>
    marks.filter((mark) => mark === marks.find(({ kind }) => kind === mark.kind));

  const badges = (marks) =>
    firstOfEachKind(marks).map(({ kind, label }) => element("span", `badge ${kind}`, label));

  const links = (marks, slot) =>
    firstOfEachKind(marks).map(({ kind, label, reason }) => {
      const { city, method } = page.element.dataset;
      const link = element("a", `badge ${kind}`, label);
      link.href = `/data?${new URLSearchParams({ city, method, day: timeline.date(slot) })}`;
      link.title = `${reason} Click to review it on the Data page.`.trim();
      link.dataset.page = "/data";
      return link;
    });

  const reasons = (marks) =>
    marks
      .slice(0, MAX_REASONS)
      .map(({ kind, label, reason }) => element("div", `notice ${kind}`, `${label}. ${reason}`));

  page.on("slot", () => {
    page.element.classList.toggle("not-estimated", !page.layer.estimated);
    fill("map-marks", page.slot, links);
    fill("map-other-marks", page.other?.at(page.slot), links);
    fill("stage-marks", page.slot, badges);
    fill("map-mark-reasons", page.slot, reasons);
  });
});
