// Requests to the dashboard's own routes, and what the viewer is told when one fails.
window.citytide ??= {};

/** A failure whose message is written for the viewer. Any other error is a bug. */
citytide.Fault = class extends Error {};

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
  const body = await response.json().catch(() => ({}));
  throw new citytide.Fault(body.faults?.join("\n") ?? `The request failed (${response.status}).`);
};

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
