// Opening and closing the side panel.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const { classList } = page.element;
  const button = document.getElementById("map-panel");

  page.actions.panel = ({ open = classList.contains("panel-closed") }) => {
    const change = () => classList.toggle("panel-closed", !open);
    if (classList.contains("comparing")) page.map.keepInView(change);
    else change();
    button.setAttribute("aria-pressed", open);
  };
  page.actions.showTab = (value) => {
    const fits = !classList.contains("comparing") || page.isWide;
    if (fits && classList.contains("panel-closed")) page.actions.panel({ open: true });
    dash_clientside.set_props("map-tabs", { value });
  };

  page.isWide = innerWidth >= 1000;
  page.actions.panel({ open: page.isWide });
  if (!page.isWide) page.map.fit(undefined, { animate: false });
});
