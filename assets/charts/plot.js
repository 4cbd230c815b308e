// The component of `dashboard/ui/plot.py`.
window.citytide ??= {};

{
  const CONFIG = { displayModeBar: false };
  const nextTask = () => new Promise((resolve) => setTimeout(resolve));
  let queue = Promise.resolve();

  /** Plots are drawn one in each task, so that the page answers the viewer between them. */
  const inTurn = (work) => {
    queue = queue.then(citytide.loadPlotly).then(nextTask).then(work).catch(citytide.showError);
  };

  citytide.Plot = ({ id, figure, style, setProps }) => {
    const box = React.useRef();

    React.useEffect(() => {
      const plot = box.current;
      inTurn(async () => {
        if (!plot.isConnected) return;
        const isNew = !plot.data;
        // Plotly changes the figure that it is given, and Dash must keep its own.
        await Plotly.react(plot, { ...structuredClone(figure), config: CONFIG });
        if (!isNew) return;
        plot.on("plotly_click", ({ points }) => {
          const clicked = points.map(({ customdata }) => ({ customdata }));
          setProps({ clickData: { points: clicked, timestamp: Date.now() } });
        });
      });
    }, [figure]);

    React.useEffect(() => {
      const plot = box.current;
      let width;
      const observer = new ResizeObserver(([{ contentRect }]) => {
        if (plot.data && contentRect.width && contentRect.width !== width)
          Plotly.Plots.resize(plot);
        width = contentRect.width;
      });
      observer.observe(plot);
      return () => {
        observer.disconnect();
        if (plot.data) Plotly.purge(plot);
      };
    }, []);

    const plot = React.createElement("div", { ref: box, style: { height: "100%" } });
    return React.createElement("div", { id, style, className: "plot-box" }, plot);
  };
}
