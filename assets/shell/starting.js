// A map page that is opened while the server is starting is laid out from the last start's answers,
// so that the browser works while Python imports. The server is asked as well, and no cell is
// coloured until it has given the same answers. If it gives others, the page is built again.
window.citytide ??= {};
citytide.mapFeatures ??= [];

{
  const STORAGE_KEY = "citytide-start";
  const PAGE_PATH = "/_dash-update-component";
  /** Dash's first request to each of these lays the page out. */
  const PATHS = ["/_dash-layout", "/_dash-dependencies", PAGE_PATH];
  /** The server sets it only until its pages are ready. It differs with its code and its cities. */
  const start = document.querySelector("meta[name=citytide-starting]")?.content;
  const key = `${start} ${location.pathname}${location.search}`;
  const serverFetch = window.fetch.bind(window);
  /** For each of `PATHS`, a function that makes its first request again. */
  const requests = new Map();
  const checks = [];
  let recalled;

  const recall = () => {
    try {
      const last = JSON.parse(localStorage.getItem(STORAGE_KEY));
      return last?.key === key ? last.answers : undefined;
    } catch {
      return undefined;
    }
  };

  const remember = async () => {
    const answers = {};
    for (const [path, request] of requests) answers[path] = await (await request()).text();
    if (!answers[PAGE_PATH].includes('"map-page"')) return;
    localStorage.setItem(STORAGE_KEY, JSON.stringify({ key, answers }));
  };

  /** An answer without what differs each time: the order of its keys, and the page's random id. */
  const content = (text) =>
    JSON.stringify(JSON.parse(text.replace(/"page-[0-9a-f]{8}"/, '""')), (_, value) =>
      value?.constructor === Object
        ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
        : value,
    );

  /** Resolves to whether the server still gives this answer. */
  const check = async (path, answer) => {
    const response = await requests.get(path)();
    if (response.ok && content(await response.text()) === content(answer)) return true;
    recalled = undefined;
    localStorage.removeItem(STORAGE_KEY);
    if (path === PAGE_PATH) citytide.address.refresh();
    else location.reload();
    return false;
  };

  const onceChecked = async (response) => {
    const [results] = await Promise.all([Promise.all(checks), response]);
    if (results.every(Boolean)) return response;
    throw new DOMException("The page is being built again.", "AbortError");
  };

  const fetchOrRecall = async (url, options) => {
    const request = () => serverFetch(url, options);
    const path = PATHS.find((each) => String(url).startsWith(each));
    if (!path || requests.has(path)) {
      const isMapData = String(url).startsWith("/_citytide/map/");
      return recalled && isMapData ? onceChecked(request()) : request();
    }
    requests.set(path, request);
    if (!recalled) return request();
    // If the server has stopped, the map's own request tells the viewer.
    checks.push(check(path, recalled[path]).catch(() => true));
    return new Response(recalled[path], { headers: { "Content-Type": "application/json" } });
  };

  if (start) {
    recalled = recall();
    window.fetch = fetchOrRecall;
    let isRemembered = false;
    citytide.mapFeatures.push((page) =>
      page.on("settled", () => {
        if (recalled || isRemembered) return;
        isRemembered = true;
        // A browser may refuse to store this much. The next start then waits for the server.
        remember().catch(() => {});
      }),
    );
  }
}
