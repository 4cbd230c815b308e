// Shows new data, or a newly chosen calibration, without a restart or a reload.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const POLL_MS = 10_000;
  let lastFault = "";

  const check = async () => {
    // Never interrupt a presentation, or close a dialog that the user is working in.
    if (document.hidden || page.presenting || page.playing) return;
    if (document.activeElement.closest("textarea, [role=dialog]")) return;
    const { key, faults } = await (await page.request("latest")).json();
    const fault = faults.join("\n");
    const isNoted = citytide.notices.keepStale(Boolean(fault));
    if (fault && fault !== lastFault && !isNoted) {
      citytide.showError(new citytide.Fault(`The map shows the data as it last was. ${fault}`));
    }
    lastFault = fault;
    if (key && key !== page.summary.key) page.rebuild();
  };

  // A server that does not answer is reported when the viewer next asks for something.
  const timer = setInterval(() => check().catch(() => {}), POLL_MS);
  page.signal.addEventListener("abort", () => clearInterval(timer));
});
