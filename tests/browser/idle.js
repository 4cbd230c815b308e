// Runs before a page's own scripts, and lets a test ask whether the page has finished its work.
{
  // Short timers and animations belong to an action. Long ones poll the server or hide messages.
  const SHORT_MS = 500;
  const PATIENCE_MS = 1000;
  const PAUSE_MS = 40;
  const BUSY_ELEMENTS = ".leaflet-pan-anim, .leaflet-zoom-anim, .job, .plot-box > :empty";

  /** A description of each request, script and short timer that has not ended. */
  const pending = new Map();

  const trackPromises = (owner, name) => {
    const original = owner[name];
    owner[name] = function (...values) {
      const promise = original.apply(this, values);
      pending.set(promise, `${name} ${values[0] ?? ""}`);
      return promise.finally(() => pending.delete(promise));
    };
  };
  trackPromises(window, "fetch");
  for (const name of ["arrayBuffer", "blob", "json"]) trackPromises(Response.prototype, name);

  const { setTimeout, clearTimeout } = window;
  window.setTimeout = (callback, ms = 0, ...values) => {
    const timer = setTimeout(() => {
      pending.delete(timer);
      callback(...values);
    }, ms);
    if (ms <= SHORT_MS) pending.set(timer, `timer of ${ms} ms`);
    return timer;
  };
  window.clearTimeout = (timer) => {
    pending.delete(timer);
    clearTimeout(timer);
  };

  const { setInterval, clearInterval } = window;
  const intervals = new Map();
  window.setInterval = (callback, ms, ...values) => {
    const timer = setInterval(callback, ms, ...values);
    if (ms > SHORT_MS) intervals.set(timer, () => callback(...values));
    return timer;
  };
  window.clearInterval = (timer) => {
    intervals.delete(timer);
    clearInterval(timer);
  };
  /** Run the page's slow repeating timers now, so that a test need not wait for them. */
  window.runIntervals = () => {
    for (const callback of [...intervals.values()]) callback();
  };

  // Dash loads the code of charts and uploads only when a page first shows one.
  const trackScript = (node) => {
    if (!(node instanceof HTMLScriptElement && node.src)) return;
    pending.set(node, `script ${node.src}`);
    for (const type of ["load", "error"]) node.addEventListener(type, () => pending.delete(node));
  };
  addEventListener("DOMContentLoaded", () => {
    const observer = new MutationObserver((changes) => {
      for (const { addedNodes } of changes) addedNodes.forEach(trackScript);
    });
    // Dash adds its own scripts to the head, and Plotly's to the body.
    for (const parent of [document.head, document.body]) {
      observer.observe(parent, { childList: true });
    }
  });

  // A page that is asked to save data does not load Plotly ahead, which would slow every test.
  Object.defineProperty(navigator.connection ?? {}, "saveData", { value: true, writable: true });

  // Without a graphics card, a moving progress bar takes a fifth of a core from the job behind it.
  addEventListener("animationstart", ({ target }) => {
    for (const animation of target.getAnimations()) {
      if (animation.effect.getComputedTiming().endTime === Infinity) animation.pause();
    }
  });

  const dashCallbacks = () => {
    const { stored, completed, ...queues } = window.store?.getState().callbacks ?? {};
    return Object.values(queues).flat();
  };

  const endsSoon = ({ playState, effect }) =>
    playState === "running" && effect.getComputedTiming().endTime <= SHORT_MS;

  const workNow = () => [
    ...pending.values(),
    ...dashCallbacks().map(({ callback }) => `callback ${callback.output}`),
    ...[...document.querySelectorAll(BUSY_ELEMENTS)].map(({ className }) => `element ${className}`),
    ...document
      .getAnimations()
      .filter(endsSoon)
      .map(({ effect }) => `animation of ${effect.target.className}`),
  ];

  /** What the page is busy with. It checks two frames, because work can wait for the next one. */
  window.unfinishedWork = async () => {
    for (let frame = 0; frame < 2 && !workNow().length; frame++) {
      await new Promise(requestAnimationFrame);
    }
    return workNow();
  };

  /**
   * The first true value that `find` gives while the page is idle, or null after about a second.
   * Waiting here costs far less than asking again through the browser's driver.
   */
  window.whenIdle = async (find = () => true) => {
    const end = performance.now() + PATIENCE_MS;
    do {
      const found =
        !workNow().length && find() && !(await window.unfinishedWork()).length && find();
      if (found) return found;
      await new Promise((resume) => setTimeout(resume, PAUSE_MS));
    } while (performance.now() < end);
    return null;
  };
}
