// The finder's list, in a city with too many names to put in the page. It holds only the matches.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const { data: listed, limit } = dash_component_api.getLayout("map-search").props;
  if (listed.length) return;
  let entries;

  const list = (text) => {
    const venues = page.map.geometry.places.filter(({ venue }) => venue).map(({ name }) => name);
    entries ??= [...new Set([...venues, ...page.rankings.names])].map((name) => ({
      name,
      lower: name.toLowerCase(),
    }));
    const wanted = text.trim().toLowerCase();
    // The shortest matches come first, so a name that is typed in full is always the first.
    const matches = entries.filter(({ lower }) => lower.includes(wanted));
    if (wanted) matches.sort((a, b) => a.name.length - b.name.length);
    const data = matches.slice(0, limit).map(({ name }) => name);
    dash_clientside.set_props("map-search", { data });
  };

  const input = document.getElementById("map-search");
  for (const type of ["focus", "input"]) page.listen(input, type, () => list(input.value));
});
