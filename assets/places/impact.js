// The Before and after tab. Its fields write `since` and `until` to the page's query.
window.dash_clientside ??= {};

dash_clientside.impact = {
  /** Ask the server again only when one of the two has changed. */
  ask({ since, until }, asked) {
    const question = JSON.stringify([since, until]);
    return question === asked ? dash_clientside.no_update : question;
  },
};

addEventListener("fieldchange", ({ target, detail: { value } }) => {
  if (target.id === "impact-since") citytide.places.set({ since: value });
  if (target.id !== "impact-until") return;
  // As in the command, `until` is the first day that does not count.
  const isLast = value === target.closest("[data-last-day]").dataset.lastDay;
  citytide.places.set({ until: isLast ? "" : citytide.times.addDays(value, 1) });
});
