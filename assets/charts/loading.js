// Plotly blocks the page for a noticeable time when it loads. So it is loaded ahead: while the map
// is left alone, or while the server builds a page of charts.
window.citytide ??= {};
citytide.mapFeatures ??= [];

{
  const PAUSE_MS = 700;

  /** Resolves when `Plotly` is there. Until then `Plotly` is this promise, as `dcc.Graph` allows. */
  citytide.loadPlotly = () => {
    window.Plotly ??= new Promise((resolve, reject) => {
      const onerror = () => {
        window.Plotly = undefined;
        reject(new citytide.Fault("The charts could not be loaded. Reload the page."));
      };
      const script = { src: window._dashPlotlyJSURL, onload: () => resolve(), onerror };
      document.body.append(Object.assign(document.createElement("script"), script));
    });
    return Promise.resolve(window.Plotly);
  };

  /** A browser compiles a function when it first runs, so the first plot is by far the slowest. */
  const drawUnseenPlot = async () => {
    const plot = document.body.appendChild(document.createElement("div"));
    plot.style.cssText = "position: fixed; top: 0; visibility: hidden";
    const traces = ["scatter", "bar"].map((type) => ({ type, x: ["2020-01-01"], y: [1] }));
    const yaxis = { type: "log", title: { text: "y" }, tickformat: ",~r", automargin: true };
    const layout = { yaxis, shapes: [{}], template: { layout: {} } };
    await Plotly.newPlot(plot, traces, layout, { displayModeBar: false });
    Plotly.purge(plot);
    plot.remove();
  };

  // A chart that needs Plotly tries again, and tells the viewer if that fails too.
  const loadAhead = () => citytide.loadPlotly().catch(() => {});

  addEventListener("click", ({ target }) => {
    if (target.closest?.('a[data-page="/calibration"]')) loadAhead();
  });

  citytide.mapFeatures.push((page) => {
    const steps = window.Plotly ? [] : [loadAhead, () => window.Plotly && drawUnseenPlot()];
    let timer;
    const afterPause = () => {
      clearTimeout(timer);
      if (page.playing || !steps.length || navigator.connection?.saveData) return;
      timer = setTimeout(async () => {
        if (page.signal.aborted) return;
        await steps.shift()();
        afterPause();
      }, PAUSE_MS);
    };
    page.on("slot playback", afterPause);
    for (const type of ["pointerdown", "pointermove", "wheel", "keydown"]) {
      page.listen(document, type, afterPause);
    }
  });
}
