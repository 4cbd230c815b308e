// Connects the import of a fixture list and a venue's view on the events page.
window.dash_clientside ??= {};

{
  const set = (id, props) => dash_clientside.set_props(`events-${id}`, props);
  const sendTo = (store) => (value) => set(store, { data: { value, at: Date.now() } });

  const actions = {
    venue: sendTo("season-open"),
    venueTable: sendTo("season-csv"),
    example: sendTo("fixtures-example"),
    undoImport: sendTo("undo-import"),
    closeFixtures: () => set("fixtures", { opened: false }),
  };

  addEventListener("click", ({ target, detail }) => {
    const { seasonAction, value } = target.closest?.("[data-season-action]")?.dataset ?? {};
    // The second click of a double click would download twice, or start the same work again.
    if (detail < 2) actions[seasonAction]?.(value);
    if (target.closest?.("#events-season-body [data-events-action=open]")) {
      set("season", { opened: false });
    }
  });

  dash_clientside.season = {
    /** Known events are left out of the usual days, so an import can change the open estimate. */
    estimateAgain() {
      citytide.eventDraft.expireAnswers();
      citytide.eventDraft.update({});
    },

    /** Open the event of a point in the chart, as a click on its name does. */
    openPoint(click) {
      const id = click?.points[0]?.customdata;
      if (id === undefined) return;
      const button = document.createElement("button");
      Object.assign(button.dataset, { eventsAction: "open", value: id });
      document.getElementById("events-season-body").append(button);
      button.click();
      button.remove();
    },
  };
}
