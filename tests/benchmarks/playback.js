// What playback.py runs in the browser.
const nextFrame = () => new Promise(requestAnimationFrame);

const until = async (condition) => {
  while (!condition()) await nextFrame();
};

window.benchmark = {
  /** Frames painted per second, and the requests made meanwhile. */
  async play(seconds, panning) {
    const page = citytide.mapPage;
    const { painter, leaflet } = page.map;
    const requests = () => performance.getEntriesByType("resource").length;
    let frames = 0;
    painter.paint = (...frame) => {
      frames++;
      citytide.Painter.prototype.paint.apply(painter, frame);
    };
    page.play();
    await until(() => frames > 30);
    const [start, framesBefore, requestsBefore] = [performance.now(), frames, requests()];
    for (let move = 0; performance.now() - start < 1000 * seconds; move++) {
      const direction = move % 4 < 2 ? 1 : -1;
      if (panning && move % 2) leaflet.setZoom(leaflet.getZoom() + direction);
      else if (panning) leaflet.panBy([200 * direction, 0], { duration: 0.5 });
      await new Promise((resolve) => setTimeout(resolve, 600));
    }
    const rate = (1000 * (frames - framesBefore)) / (performance.now() - start);
    page.pause();
    return [rate, requests() - requestsBefore];
  },

  /** Seconds from a choice to the frame after the one that shows it. */
  async change(layer, days) {
    const page = citytide.mapPage;
    await new Promise((resolve) => setTimeout(resolve, 1000));
    const start = performance.now();
    const slotDrawn = new Promise((resolve) =>
      page.addEventListener("slot", resolve, { once: true }),
    );
    page.setLayer(layer);
    page.seek(page.timeline.sameTimeOn(page.day + days, page.slot));
    await slotDrawn;
    await nextFrame();
    return (performance.now() - start) / 1000;
  },

  /** Play quickly up to a day, and pause. */
  async playUntil(day) {
    const page = citytide.mapPage;
    page.setPlayback({ hoursPerSecond: 24 });
    page.play();
    await until(() => page.day >= day);
    page.pause();
  },

  /** Frames per second of a dash-leaflet GeoJSON layer whose `hideout` is set in the browser. */
  async playHideout(seconds, cells) {
    const start = performance.now();
    let frames = 0;
    while (performance.now() - start < 1000 * seconds) {
      const frame = ++frames;
      const values = Array.from({ length: cells }, (_, cell) => (cell + 9 * frame) % 255);
      dash_clientside.set_props("cells", { hideout: { frame, values } });
      await until(() => window.styledFrame === frame);
      await nextFrame();
    }
    return (1000 * frames) / (performance.now() - start);
  },

  style(feature, { hideout }) {
    window.styledFrame = hideout.frame;
    const shade = hideout.values[feature.id] ?? 0;
    return { fillColor: `rgb(${shade} 128 ${255 - shade})`, fillOpacity: 1, weight: 0.2 };
  },
};
