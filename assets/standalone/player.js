// The exported film's player. It needs no server: it has a colour step for each slot and cell.
{
  const byId = (id) => document.getElementById(id);
  const { element } = citytide.text;
  const film = JSON.parse(byId("film").textContent);
  const geometry = citytide.Geometry.fromJson(film.geometry);
  const painter = new citytide.Painter(geometry, { names: true });
  const steps = Uint8Array.from(atob(film.steps), (character) => character.charCodeAt(0));
  const missing = film.scale.colours.length;
  // The values here are positions in `colours`, blended between slots: take the nearest colour.
  const breaks = film.scale.breaks.map((_, step) => step + 0.5);
  const stepScale = new citytide.Scale({ ...film.scale, breaks });
  const values = new Float32Array(geometry.count);
  const captioned = Object.keys(film.captions).map(Number);
  const length = film.slots.length;
  let position = 0;
  let playing = true;
  let pauseSeconds = film.captions[0]?.[1] ?? 0;

  const draw = () => {
    const row = Math.floor(position);
    const blend = film.slots[row + 1] === film.slots[row] + 1 ? position - row : 0;
    for (let cell = 0; cell < values.length; cell++) {
      const now = steps[row * values.length + cell];
      const next = blend ? steps[(row + 1) * values.length + cell] : missing;
      values[cell] =
        now === missing ? Number.NaN : now + (next === missing ? 0 : blend * (next - now));
    }
    painter.paint(values, stepScale);
    const [clock, day] = film.labels[row];
    const [name, basis = ""] = day.split("\n");
    byId("clock").textContent = clock;
    byId("day").replaceChildren(name, element("div", "muted", basis));
    const badges = film.badges[row].map(([text, tone]) => element("div", tone, text));
    byId("badges").replaceChildren(...badges);
    byId("caption").textContent = film.captions[position]?.[0] ?? "";
    byId("play").textContent = playing ? "Pause" : "Play";
    byId("slider").value = row;
  };

  const fit = () => {
    const [west, south, east, north] = film.bounds ?? [];
    const [left, top, right, bottom] = film.bounds
      ? [...citytide.mercator(west, north), ...citytide.mercator(east, south)]
      : geometry.boxes[geometry.outline];
    const [width, height] = [innerWidth, innerHeight];
    const [margin, middle] = film.bounds ? [1, 0.5] : [0.86, 0.46];
    const scale = margin * Math.min(width / (right - left), height / (bottom - top));
    painter.setView({
      scale,
      width,
      height,
      left: ((left + right) / 2) * scale - width / 2,
      top: ((top + bottom) / 2) * scale - height * middle,
      textPx: Math.max(11, height / 58),
    });
  };

  const stopAt = (row) => {
    position = Math.min(Math.max(row ?? Math.floor(position), 0), length - 1);
    playing = false;
    pauseSeconds = 0;
    draw();
  };

  const toggle = () => {
    if (playing) stopAt();
    else playing = true;
  };

  let lastFrameAt;
  const tick = (now) => {
    const seconds = Math.min((now - (lastFrameAt ?? now)) / 1000, 0.1);
    lastFrameAt = now;
    requestAnimationFrame(tick);
    if (!playing) return;
    pauseSeconds -= seconds;
    if (pauseSeconds > 0) return;
    const reached = position + seconds * film.slotsPerSecond;
    const stop = captioned.find((row) => row > position && row <= reached);
    position = stop ?? (reached < length ? reached : 0);
    pauseSeconds = film.captions[position]?.[1] ?? 0;
    draw();
  };

  const keys = {
    " ": toggle,
    ArrowLeft: () => stopAt(Math.floor(position) - 1),
    ArrowRight: () => stopAt(Math.floor(position) + 1),
    PageUp: () => stopAt(captioned.findLast((row) => row < position)),
    PageDown: () => stopAt(captioned.find((row) => row > position)),
  };
  addEventListener("keydown", (event) => {
    if (!keys[event.key] || (event.key === " " && event.target.matches("summary"))) return;
    event.preventDefault();
    keys[event.key]();
  });
  addEventListener("resize", fit);
  document.fonts.addEventListener("loadingdone", () => painter.drawLines());
  byId("play").addEventListener("click", toggle);
  byId("slider").max = length - 1;
  byId("slider").addEventListener("input", (event) => stopAt(event.target.valueAsNumber));
  byId("warnings").append(...film.warnings.map((warning) => element("p", "", warning)));
  byId("warnings").hidden = !film.warnings.length;
  byId("map").append(painter.fills, painter.lines);
  byId("legend").append(new citytide.Scale(film.scale).legend());
  fit();
  draw();
  requestAnimationFrame(tick);
}
