// Chooses which parts of an intricate shape to draw. A track that stands still or zigzags passes
// over the same pixels thousands of times, and a browser takes minutes to stroke all of it.
window.citytide ??= {};

{
  const MAX_STEPS = 3_000_000;
  const MIN_NEW_SHARE = 0.15;
  /** Leaflet's simplification of a line takes quadratic time at worst, so lines are kept short. */
  const MAX_PIECE_POINTS = 200;
  const HASH_BITS = 23;

  /** Mark the squares along a segment, if enough of them are new, and return whether it did. */
  const inkIfNew = (inked, from, to, squarePx) => {
    const steps = Math.ceil(from.distanceTo(to) / squarePx) || 1;
    const [x, y] = [from.x / squarePx, from.y / squarePx];
    const [dx, dy] = [(to.x / squarePx - x) / steps, (to.y / squarePx - y) / steps];
    const square = (step) =>
      (Math.imul(y + step * dy, 0x9e3779b1) + (x + step * dx)) & (2 ** HASH_BITS - 1);
    let fresh = 0;
    for (let step = 1; step <= steps; step++) fresh += 1 - inked[square(step)];
    if (fresh < MIN_NEW_SHARE * steps) return false;
    for (let step = 1; step <= steps; step++) inked[square(step)] = 1;
    return true;
  };

  /** Lines that look like the GeoJSON `paths` at the map's zoom, to about `detailPx`. */
  const lines = (paths, leaflet, detailPx) => {
    const projected = paths.map((path) => path.map(([lng, lat]) => leaflet.project([lat, lng])));
    let lengthPx = 0;
    for (const pixels of projected) {
      for (let i = 1; i < pixels.length; i++) lengthPx += pixels[i].distanceTo(pixels[i - 1]);
    }
    const squarePx = Math.max(detailPx, lengthPx / MAX_STEPS);
    const inked = new Uint8Array(2 ** HASH_BITS);
    const pieces = [];
    for (const pixels of projected) {
      let [from, piece] = [pixels[0], undefined];
      for (const to of pixels.slice(1)) {
        const isShort = from.distanceTo(to) < 2 * squarePx;
        if (isShort && to !== pixels.at(-1)) continue;
        if (inkIfNew(inked, from, to, squarePx) || (isShort && piece)) {
          if (!piece || piece.length >= MAX_PIECE_POINTS) {
            piece = [from];
            pieces.push(piece);
          }
          piece.push(to);
        } else piece = undefined;
        from = to;
      }
    }
    return pieces.map((piece) => piece.map((pixel) => leaflet.unproject(pixel)));
  };

  /** One of the positions in each square of `detailPx`, as a line of no length. */
  const dots = (positions, leaflet, detailPx) => {
    const bySquare = new Map();
    for (const [lng, lat] of positions) {
      const centre = L.latLng(lat, lng);
      bySquare.set(String(leaflet.project(centre).divideBy(detailPx).floor()), [centre, centre]);
    }
    return [...bySquare.values()];
  };

  citytide.thinning = { lines, dots };
}
