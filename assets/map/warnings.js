// Names what not to trust in what is on screen: on the map, the stage and the panel. That is the
// suspect and left-out data of a slot, or the warnings of a typical day or a period.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const MAX_REASONS = 2;
  const { element } = citytide.text;
  const shown = new Map();

  /** Fill an element, but only if its items changed: this runs for every slot. */
  const fill = (id, items, build) => {
    const state = JSON.stringify(items);
    if (state === (shown.get(id) ?? "[]")) return;
    shown.set(id, state);
    document.getElementById(id).replaceChildren(...items.map(build));
  };

  /** With two times on one map, a label also says which of them it is about. */
  const marksAt = (slot) => {
    const { timeline } = page;
    if (!timeline.has(slot) || page.layer.fixed) return [];
    const when = () => `${timeline.dayName(slot).slice(0, -5)}, ${timeline.time(slot)}: `;
    return citytide.marks.during(page.marks, slot).map(({ kind, label, reason }) => ({
      kind,
      label: page.showsChange ? when() + label : label,
      reason,
      day: timeline.date(slot),
    }));
  };

  const notesAt = (slot) => (page.layer.fixed ? undefined : page.notes(slot));

  const badgesAt = (...slots) => {
    const ofSlot = (slot) => {
      const marks = marksAt(slot);
      const { badges = [], warnings } = notesAt(slot) ?? {};
      return [
        ...marks.filter((mark) => mark === marks.find(({ kind }) => kind === mark.kind)),
        ...badges.map(([label, kind]) => ({ kind, label, reason: warnings.join("\n") })),
      ];
    };
    return [...new Map(slots.flatMap(ofSlot).map((badge) => [badge.label, badge])).values()];
  };

  const badge = ({ kind, label }) => element("span", `badge ${kind}`, label);

  const link = ({ kind, label, reason, day }) => {
    if (!day) {
      const button = element("button", `badge ${kind}`, label);
      Object.assign(button.dataset, { action: "readNotes" });
      return Object.assign(button, { title: reason });
    }
    const { city, method } = page.element.dataset;
    const anchor = element("a", `badge ${kind}`, label);
    anchor.href = `/data?${new URLSearchParams({ city, method, day })}`;
    anchor.title = `${reason} Click to review it on the Data page.`.trim();
    anchor.dataset.page = "/data";
    return anchor;
  };

  page.actions.readNotes = () => {
    page.actions.showTab("Now");
    const notes = document.getElementById("map-period-notes");
    setTimeout(() => notes.scrollIntoView({ block: "nearest" }), 100);
  };

  page.on("slot", () => {
    page.element.classList.toggle("not-estimated", !page.layer.estimated);
    const other = page.other?.at(page.slot);
    const slots = page.showsChange && page.other ? [page.slot, other] : [page.slot];
    const badges = badgesAt(...slots);
    fill("map-marks", badges, link);
    fill("stage-marks", badges, badge);
    fill("map-other-marks", page.other ? badgesAt(other) : [], link);
    fill(
      "map-mark-reasons",
      slots.flatMap((slot) => marksAt(slot).slice(0, MAX_REASONS)),
      ({ kind, label, reason }) => element("div", `notice ${kind}`, `${label}. ${reason}`),
    );
    const warnings = [page.slot, other].flatMap((slot) => notesAt(slot)?.warnings ?? []);
    fill("map-period-notes", [...new Set(warnings)], (text) =>
      element("div", "notice warning", text),
    );
  });
});
