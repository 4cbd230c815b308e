// The "Picture" and "Table" buttons of `dashboard/ui/chart_downloads.py`.
window.citytide ??= {};

{
  const KEEP_FILE_MS = 60_000;

  const save = (blob, download) => {
    const href = URL.createObjectURL(blob);
    Object.assign(document.createElement("a"), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
  };

  addEventListener("click", async (event) => {
    const button = event.target.closest?.("[data-chart-download]");
    // The second click of a double click would download twice.
    if (!button || event.detail > 1 || button.ariaBusy === "true") return;
    const chart = button.closest("[data-download]");
    const about = JSON.parse(chart.dataset.download);
    if (button.dataset.chartDownload === "table") {
      save(new Blob([about.table], { type: "text/csv" }), `${about.name}.csv`);
      return;
    }
    button.ariaBusy = "true";
    try {
      const plot = chart.querySelector(".js-plotly-plot");
      if (!plot?.data) throw new citytide.Fault("The chart is not drawn yet. Try again.");
      save(await citytide.chartPicture(plot, about), `${about.name}.png`);
    } catch (error) {
      citytide.showError(error);
    } finally {
      button.ariaBusy = null;
    }
  });
}
