// Keeps the end of a film's span after its start, when the viewer changes either.
addEventListener("fieldchange", ({ target, detail }) => {
  if (!target.id.startsWith("film-")) return;
  const { addDays, daysBetween } = citytide.times;
  const value = (name) => dash_component_api.getLayout(`film-${name}`).props.value;
  const endOn = (day) => dash_clientside.set_props("film-to-day", { value: day });
  const [firstDay, lastDay] = [value("from-day"), value("to-day")];

  if (target.id === "film-from-day" && (lastDay === detail.before || lastDay < firstDay)) {
    endOn(addDays(firstDay, Math.max(daysBetween(detail.before, lastDay), 0)));
  }
  if (target.id === "film-to-time" && firstDay === lastDay && detail.value < value("from-time")) {
    endOn(addDays(firstDay, 1));
  }
});
