// Keeps a painter's canvases aligned with a Leaflet map. Leaflet's own vector renderer already
// moves and stretches a picture through pans and zooms, and says when it must be redrawn.
window.citytide ??= {};

citytide.PainterLayer = L.Renderer.extend({
  options: { padding: 0.06, pane: "cells" },

  initialize(painter) {
    L.Renderer.prototype.initialize.call(this);
    this.painter = painter;
  },

  getEvents() {
    const move = L.Util.throttle(this._redrawDuringDrag, 120, this);
    return { ...L.Renderer.prototype.getEvents.call(this), move };
  },

  _initContainer() {
    this._container = citytide.text.element("div", "", this.painter.fills, this.painter.lines);
  },

  _destroyContainer() {
    this._container.remove();
  },

  /** During a long drag, draw what has come into view without waiting for the drag to end. */
  _redrawDuringDrag() {
    const map = this._map;
    if (!map || map.getZoom() !== this._zoom) return;
    const corners = [[0, 0], map.getSize()].map((point) => map.containerPointToLayerPoint(point));
    if (!this._bounds.contains(L.bounds(corners))) this._update();
  },

  _update() {
    if (this._map._animatingZoom && this._bounds) return;
    L.Renderer.prototype._update.call(this);
    const corner = this._bounds.min.add(this._map.getPixelOrigin());
    const size = this._bounds.getSize();
    L.DomUtil.setPosition(this._container, this._bounds.min);
    const view = { left: corner.x, top: corner.y, width: size.x, height: size.y };
    this.painter.setView({ ...view, scale: 256 * 2 ** this._zoom, textPx: this.textPx });
  },

  /** Leaflet would go on to shift the canvases by part of a pixel, which blurs the names. */
  _reset() {
    this._update();
  },

  /** Draw again with names of another size. */
  setTextSize(textPx) {
    this.textPx = textPx;
    this._update();
  },
});
