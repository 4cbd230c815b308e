// Shows what is not saved: in the browser tab's title, beside the event's name, by the Save button,
// and in a list of the drafts that were set aside when another event was opened.
window.citytide ??= {};

{
  const byId = (id) => document.getElementById(`events-${id}`);
  const element = (...parts) => citytide.text.element(...parts);

  const nameOf = ({ name, day }) => name.trim() || `New event, ${citytide.times.dayName(day)}`;

  const button = (label, action, value = "") => {
    const link = element("button", "events-link", label);
    Object.assign(link.dataset, { eventsAction: action, value });
    return link;
  };

  /** Replace an element's children only if they differ, so that a click under way still lands. */
  const fill = (id, children) => {
    const next = element("div", "", ...children.filter(Boolean));
    if (byId(id).innerHTML !== next.innerHTML) byId(id).replaceChildren(...next.childNodes);
  };

  const line = (className, text, ...buttons) =>
    element(
      "div",
      `events-unsaved ${className}`,
      Object.assign(element("span", "", text), { title: text }),
      ...buttons,
    );

  const setAsideLine = ({ key, fields }) =>
    line(
      "notice warning",
      `Unsaved: ${nameOf(fields)}`,
      button("Open", "resume", key),
      button("Discard", "discard", key),
    );

  citytide.showUnsaved = (status) => {
    const { key, fields, isChanged, isStored, setAside, discarded, problem } = status;
    const { cityName, readOnly } = byId("page").dataset;
    const hasEvent = Boolean(fields.shape || fields.identity || fields.name);
    const isUnsaved = isChanged || (hasEvent && !isStored && readOnly !== "true");
    const mark = isStored ? "Unsaved changes" : "Not saved";
    const name = hasEvent ? nameOf(fields) : "Events";

    document.title = `${isUnsaved ? "• " : ""}${name} · ${cityName} · Citytide`;
    byId("page").toggleAttribute("data-unsaved", isUnsaved);
    byId("title").textContent = fields.name;
    fill("mark", [isUnsaved && element("span", "badge warning", "Unsaved")]);
    fill("changes", [
      isUnsaved && line("", mark, isChanged ? button("Discard", "discard", key) : ""),
    ]);
    fill("set-aside", [
      discarded && line("notice", `Discarded: ${nameOf(discarded)}`, button("Undo", "undoDiscard")),
      ...setAside.toReversed().map(setAsideLine),
      status.isStorageFull &&
        line(
          "notice problem",
          "The browser cannot keep unsaved work over a reload. Save it first.",
        ),
    ]);
    const notice = Object.assign(element("div", "notice problem", problem), { role: "alert" });
    fill("link-problem", [problem && notice]);
  };
}
