// The lines above a page: see dashboard/shell/notices.py.
window.citytide ??= {};
window.dash_clientside ??= {};

citytide.notices = {
  /** Hide the line on the last good data unless `isStale`. Returns whether it was shown. */
  keepStale(isStale) {
    const line = document.getElementById("stale-notice");
    if (!line || line.hidden) return false;
    if (!isStale) dash_clientside.set_props(line.id, { hidden: true });
    return true;
  },
};

dash_clientside.notices = {
  answered: () => citytide.address.refresh(),
};
