// The list of layers, which follows the mode and the comparison.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  let listed;
  /** The last layer that showed no change, for when a comparison ends. */
  const lastPlain = { times: "z", period: "mean" };
  const group = () => (page.mode === "period" ? "period" : "times");

  page.plainLayer = () => {
    const name = lastPlain[group()];
    return page.whyNot(name) ? { times: "z", period: "mean" }[group()] : name;
  };

  const update = () => {
    page.setLayer(page.whyNot(page.layerName) ? page.plainLayer() : page.layerName);
    // The first screen does not list the layers that only a comparison has.
    const isListed = (name) => page.period || page.comparison() || !name.startsWith("change");
    const data = page.layerNames.filter(isListed).map((name) => ({
      value: name,
      label: [page.layers[name].scale.title, page.whyNot(name)].filter(Boolean).join(": "),
      disabled: Boolean(page.whyNot(name)),
    }));
    if (JSON.stringify(data) === listed) return;
    listed = JSON.stringify(data);
    dash_clientside.set_props("map-layer", { data });
  };

  page.on("restore mode comparison", update);
  page.on("slot", () => {
    if (!page.showsChange) lastPlain[group()] = page.layerName;
  });
  page.watch("map-layer", (name) => page.setLayer(name));
});
