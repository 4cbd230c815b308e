// Requests to the dashboard's own routes, and what the viewer is told when one fails.
window.citytide ??= {};

/**
 * A failure whose message is written for the viewer. Any other error is a bug. If a response was
 * the cause, it has that response's `status`.
 */
citytide.Fault = class extends Error {};

/** The `Fault` for a failed response, whether Citytide sent it or a proxy in front of it did. */
citytide.faultOf = async (response) => {
  const { status, headers } = response;
  const proxy = "A proxy in front of Citytide";
  const remedy = (setting) => `Whoever runs it can raise its limit (in nginx, ${setting}).`;
  const fromProxy = {
    413: `${proxy} refused this as too large. ${remedy("client_max_body_size")}`,
    414: `${proxy} refused this address as too long. ${remedy("large_client_header_buffers")}`,
    502: `${proxy} cannot reach it. Check that Citytide is still running.`,
    504: `${proxy} stopped waiting for the answer. Try again. ${remedy("proxy_read_timeout")}`,
  };
  const isOwnText = [401, 403].includes(status) && /^text\/plain/.test(headers.get("Content-Type"));
  const own = isOwnText ? response.text() : response.json().then((body) => body.faults.join("\n"));
  const message = await own.catch(() => fromProxy[status] ?? `The request failed (${status}).`);
  return Object.assign(new citytide.Fault(message), { status });
};

/** Like `fetch`, but a failed request throws a `Fault`. */
citytide.request = async (url, options) => {
  let response;
  try {
    response = await fetch(url, options);
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new citytide.Fault("Citytide does not answer. Check that it is still running.");
  }
  if (response.ok) return response;
  throw await citytide.faultOf(response);
};

// Dash reports a refused callback only in the console, so the page would seem to do nothing.
{
  const plainFetch = window.fetch;
  window.fetch = async (url, options) => {
    const response = await plainFetch(url, options);
    if (!response.ok && String(url).includes("/_dash-update-component")) {
      citytide.faultOf(response.clone()).then(citytide.showError);
    }
    return response;
  };
}

/** Show a short-lived notification. The same message shows only once at a time. */
citytide.notify = (message, { color = "tide", autoClose = 4000 } = {}) =>
  dash_clientside.set_props("notifications", {
    sendNotifications: [
      { action: "show", id: message, message, color, autoClose, withBorder: true },
    ],
  });

/** Show an error as a notification. */
citytide.showError = (error) => {
  if (error.name === "AbortError") return;
  if (!(error instanceof citytide.Fault)) console.error(error);
  citytide.notify(error.message, { color: "red", autoClose: 12000 });
};

/** Save the file that a route sends. Its name is in the header `Citytide-File`. */
citytide.download = async (url) => {
  const response = await citytide.request(url);
  const href = URL.createObjectURL(await response.blob());
  const download = decodeURIComponent(response.headers.get("Citytide-File"));
  Object.assign(document.createElement("a"), { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
};
