// Draws the cells and handles the pointer on each `dashboard.maps.component.cell_map`.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  const newElement = (...parts) => citytide.text.element(...parts);
  const readyMaps = new Map();
  const readyCallbacks = new Map();
  const pendingData = new Map();
  let geometryCache = {};

  const loadGeometry = (url) => {
    if (geometryCache.url !== url) {
      const geometry = citytide.request(url).then(async (response) => {
        const isJson = response.headers.get("Content-Type").includes("json");
        if (isJson) return citytide.Geometry.fromJson(await response.json());
        return citytide.Geometry.unpack(citytide.unpackColumns(await response.arrayBuffer()));
      });
      geometry.catch(() => {
        geometryCache = {};
      });
      geometryCache = { url, geometry };
    }
    return geometryCache.geometry;
  };

  class CellMap {
    #scale;
    #pointer;

    /**
     * `leaflet` also fires "cellclick", with `cell` (undefined off the grid) and `originalEvent`.
     * `signal` aborts when the map leaves the page.
     */
    constructor(element, leaflet, geometry, signal) {
      Object.assign(this, { element, leaflet, geometry, signal });
      this.painter = new citytide.Painter(geometry, { names: element.dataset.tiles === "off" });
      this.layer = new citytide.PainterLayer(this.painter);
      this.legend = newElement("div", "map-legend");
      this.tooltip = newElement("div", "map-tooltip");
      this.tooltip.hidden = true;
      element.append(this.legend, this.tooltip);

      /** The lines under a cell's name in its tooltip. Pages replace it. */
      this.describe = () => [];

      leaflet.createPane("cells").style.zIndex = 300;
      leaflet.attributionControl.setPrefix(false).addAttribution(element.dataset.credit);
      // The small maps of other pages have no room for a scale bar.
      if (element.closest(".events-page, .map-page")) {
        L.control.scale({ position: "bottomright", imperial: false, maxWidth: 90 }).addTo(leaflet);
      }
      L.control.zoom({ position: "bottomright" }).addTo(leaflet);
      this.#watchSize();
      leaflet.addLayer(this.layer);
      document.fonts.addEventListener("loadingdone", () => this.painter.drawLines(), { signal });

      leaflet.on("mousemove click", (event) => this.#updateTooltip(event));
      leaflet.on("mouseout movestart", () => this.#updateTooltip());
      leaflet.on("click", ({ latlng, originalEvent }) => {
        const cell = this.cellAt(latlng);
        leaflet.fire("cellclick", { cell, originalEvent });
        if (cell === undefined) return;
        dash_clientside.set_props(`${element.id}-clicked`, { data: { cell, at: Date.now() } });
      });
    }

    /** Colour the cells. It is quick enough to call for every frame. */
    paint(values, scale) {
      this.painter.paint(values, scale);
      if (scale !== this.#scale) this.legend.replaceChildren(scale.legend());
      this.#scale = scale;
      this.element.dataset.painted ??= "true";
      if (this.#pointer) this.#updateTooltip(this.#pointer);
    }

    mark(cells) {
      this.painter.mark(cells);
    }

    cellAt({ lng, lat }) {
      return this.geometry.cellAt(...citytide.mercator(lng, lat));
    }

    /** The bounds of some cells, or of the whole city. */
    boundsAround(cells = [this.geometry.outline]) {
      const [left, top, right, bottom] = this.geometry.boxAround(cells);
      const corner = (x, y) => this.leaflet.unproject([256 * x, 256 * y], 0);
      return L.latLngBounds(corner(left, top), corner(right, bottom));
    }

    /** Fit the view to cells, or to the whole city, inside the margins that CSS's --inset-* set. */
    fit(cells, options) {
      this.fitBounds(this.boundsAround(cells), options);
    }

    /** The bounds of the part of the map that no panel covers. */
    visibleBounds() {
      const { leaflet } = this;
      const [start, end] = this.#padding();
      const corners = [start, leaflet.getSize().subtract(end)];
      return L.latLngBounds(corners.map((point) => leaflet.containerPointToLatLng(point)));
    }

    /** Put a place in the middle of `visibleBounds`. */
    centreOn(place, zoom) {
      const { leaflet } = this;
      const [start, end] = this.#padding();
      const offset = L.point(end).subtract(start).divideBy(2);
      leaflet.setView(leaflet.unproject(leaflet.project(place, zoom).add(offset), zoom), zoom);
    }

    /** Change the map's size or its panels, and keep showing the same part of the city. */
    keepInView(change) {
      const { leaflet } = this;
      const visible = this.visibleBounds();
      const [left, top, right, bottom] = this.geometry.boxes[this.geometry.outline];
      const clamp = (value, low, high) => 256 * Math.min(Math.max(value / 256, low), high);
      const corners = [visible.getNorthWest(), visible.getSouthEast()].map((corner) => {
        const { x, y } = leaflet.project(corner, 0);
        return leaflet.unproject([clamp(x, left, right), clamp(y, top, bottom)], 0);
      });
      change();
      leaflet.invalidateSize({ animate: false });
      this.fitBounds(corners, { animate: false, maxZoom: leaflet.getZoom() + 1 });
    }

    #padding() {
      const style = getComputedStyle(this.element);
      const inset = (side) => 16 + Number.parseFloat(style.getPropertyValue(`--inset-${side}`));
      return [
        [inset("left"), inset("top")],
        [inset("right"), inset("bottom")],
      ];
    }

    fitBounds(bounds, options = {}) {
      const [paddingTopLeft, paddingBottomRight] = this.#padding();
      this.leaflet.fitBounds(bounds, {
        paddingTopLeft,
        paddingBottomRight,
        maxZoom: 14.5,
        ...options,
      });
    }

    /** Follow the element's size. A map that starts hidden is fitted when it first shows. */
    #watchSize() {
      let fitted = false;
      const resized = () => {
        if (!this.element.clientHeight) return;
        this.leaflet.invalidateSize({ animate: false });
        if (!fitted) this.fit(undefined, { animate: false });
        fitted = true;
      };
      resized();
      const observer = new ResizeObserver(resized);
      observer.observe(this.element);
      this.signal.addEventListener("abort", () => observer.disconnect());
    }

    #updateTooltip(event) {
      const cell = event && (event.cell ?? this.cellAt(event.latlng));
      const lines = cell === undefined ? null : this.describe(cell);
      this.#pointer = lines && { cell, containerPoint: event.containerPoint };
      this.tooltip.hidden = !lines;
      if (!lines) return;
      const name = newElement("strong", "", this.geometry.names[cell]);
      this.tooltip.replaceChildren(name, ...lines.map((line) => newElement("div", "", line)));
      const { x, y } = event.containerPoint;
      const size = this.leaflet.getSize();
      const shift = (at, extent) => (at > 0.55 * extent ? "calc(-100% - 14px)" : "14px");
      const place = `translate(${x}px, ${y}px) translate(${shift(x, size.x)}, ${shift(y, size.y)})`;
      this.tooltip.style.transform = place;
    }
  }

  const applyStoreData = {
    paint(map, { values, scale, notes }) {
      map.describe = (cell) => notes[cell]?.split("\n") ?? [];
      map.paint(values, new citytide.Scale(scale));
    },
    marked(map, { cells, fit }) {
      map.mark(cells);
      if (fit && cells.length) map.fit(cells);
    },
  };

  // A store's data can arrive before its map is ready, or after.
  const receive = (store) => (id, data) => {
    if (!data) return;
    if (readyMaps.has(id)) applyStoreData[store](readyMaps.get(id), data);
    else pendingData.set(id, { ...pendingData.get(id), [store]: data });
  };
  dash_clientside.cells = { paint: receive("paint"), marked: receive("marked") };

  citytide.maps = {
    /** The map with this id, if it is on the page and ready. */
    get: (id) => readyMaps.get(id),
    /**
     * Call `start(map, prepared)` each time that a map with this id becomes ready. `prepared` is
     * the result of `prepare(element, signal)`, which runs while the geometry still loads.
     */
    onReady: (id, start, prepare) => readyCallbacks.set(id, { start, prepare }),
  };

  const attach = async (element, leaflet) => {
    const { id } = element;
    const unloading = new AbortController();
    leaflet.on("unload", () => {
      unloading.abort();
      if (readyMaps.get(id)?.leaflet === leaflet) readyMaps.delete(id);
    });
    const loading = loadGeometry(element.dataset.geometry);
    const preparing = readyCallbacks.get(id)?.prepare?.(element, unloading.signal);
    const [geometry, prepared] = await Promise.all([loading, preparing]);
    if (unloading.signal.aborted) return;
    const map = new CellMap(element, leaflet, geometry, unloading.signal);
    readyMaps.set(id, map);
    for (const [store, data] of Object.entries(pendingData.get(id) ?? {}))
      applyStoreData[store](map, data);
    pendingData.delete(id);
    await readyCallbacks.get(id)?.start(map, prepared);
  };

  // dash-leaflet does not expose its Leaflet maps, so an init hook gets each one as it is created.
  L.Map.addInitHook(function () {
    const element = this.getContainer().closest(".cell-map");
    if (element) attach(element, this).catch(citytide.showError);
  });
}
