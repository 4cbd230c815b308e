// The time slider, on a curve of the day, with its known events and its suspect data marked.
window.citytide ??= {};
citytide.mapFeatures ??= [];

citytide.mapFeatures.push((page) => {
  const NIGHT = "04:00";
  const { element, people } = citytide.text;
  const { summary } = page;
  const title = element("div", "slider-title");
  const curve = element("div", "slider-curve");
  const marks = element("div", "slider-marks");
  const input = Object.assign(element("input", ""), { type: "range", ariaLabel: "Time" });
  document.getElementById("map-slider").replaceChildren(title, curve, input, marks);
  page.listen(input, "input", () => page.seek(input.valueAsNumber));

  /** For each slot, the increase in people since night, summed over the cells that gained. */
  const peopleMoved = (first, stop) => {
    const { timeline } = page;
    const values = page.days.at("people", first);
    const slots = Array.from({ length: stop - first }, (_, i) => first + i);
    const reported = slots.filter((slot) => timeline.reportedFrom(slot) === slot);
    const night = reported.find((slot) => timeline.time(slot) >= NIGHT) ?? reported[0];
    const [atNight, now] = [values.read(night ?? first), values.read(first)];
    const moved = slots.map((slot) => {
      if (!reported.includes(slot)) return 0;
      values.read(slot, now);
      let sum = 0;
      for (let cell = 0; cell < now.length; cell++) {
        if (now[cell] > atNight[cell]) sum += now[cell] - atNight[cell];
      }
      return sum;
    });
    return { moved, night };
  };

  const shareOf = (slot, first, stop) =>
    Math.min(Math.max((slot - first) / Math.max(stop - first - 1, 1), 0), 1);

  const drawCurve = (first, stop, { moved, night }) => {
    const { timeline } = page;
    const share = (slot) => shareOf(slot, first, stop);
    const maxMoved = Math.max(...moved);
    const points = moved.map(
      (n, i) => `${100 * share(first + i)}% ${100 - (100 * n) / (maxMoved || 1)}%`,
    );
    curve.style.clipPath = `polygon(0 100%, ${points}, 100% 100%)`;
    const basis = page.notes(first)?.basis;
    const about =
      night === undefined
        ? "No data on this day"
        : `People away from where they were at ${timeline.time(night)}: up to ${people(maxMoved)}`;
    title.replaceChildren(basis ? element("b", "", `${basis}. `) : "", about);
  };

  /** A day that comes in parts is never here as a whole, so the server adds it up. */
  const fetchCurve = async (day) => {
    const { timeline } = page;
    curve.style.clipPath = "polygon(0 100%, 100% 100%)";
    title.replaceChildren("\u00a0");
    const answer = await (await page.request("moved", { day: timeline.days[day] })).json();
    if (page.timeline === timeline && page.day === day) drawCurve(...timeline.span(day), answer);
  };

  const drawDay = (day) => {
    const { timeline } = page;
    const [first, stop] = timeline.span(day);
    const share = (slot) => shareOf(slot, first, stop);
    const mark = (className, text, slot) => {
      const marker = element("span", className, text);
      marker.style.left = `${100 * share(slot)}%`;
      return marker;
    };
    Object.assign(input, { min: first, max: stop - 1 });
    if (timeline.slotsPerPart) fetchCurve(day).catch(citytide.showError);
    else drawCurve(first, stop, peopleMoved(first, stop));

    const hours = Array.from({ length: stop - first }, (_, i) => first + i)
      .filter((slot) => /^(00|03|06|09|12|15|18|21):00$/.test(timeline.time(slot)))
      .map((slot) => mark("slider-hour", timeline.time(slot), slot));
    const events = (page.mode === "moment" ? summary.events : [])
      .filter(({ start, end }) => start < stop && end > first)
      .map(({ name, start, end }) => {
        const marker = mark("slider-event", element("b", "", name), start);
        marker.style.width = `${100 * (share(end) - share(start))}%`;
        marker.classList.toggle("late", share(start) > 0.6);
        marker.title = name;
        return marker;
      });
    const spans = citytide.marks
      .during(page.marks, first, stop)
      .map(({ kind, title, start, end }) => {
        const marker = mark(`slider-span ${kind}`, title, start);
        marker.style.width = `${100 * (share(end) - share(start))}%`;
        return marker;
      });
    marks.replaceChildren(...spans, ...hours, ...events);
  };

  let drawnDay;
  page.on("mode", () => {
    drawnDay = undefined;
  });
  page.on("slot", () => {
    if (page.period) return;
    if (page.day !== drawnDay) drawDay(page.day);
    drawnDay = page.day;
    input.value = page.slot;
    const labels = citytide.marks.during(page.marks, page.slot).map(({ label }) => label);
    input.ariaValueText = [page.timeline.time(page.slot), ...labels].join(", ");
  });
});
