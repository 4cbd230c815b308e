// Converts between points on the map and the GeoJSON feature of a shape, which the server reads.
window.citytide ??= {};

{
  const MAX_HANDLES = 120;
  const MAX_PLAIN_POINTS = 500;
  const EQUATOR_M = 40_075_017;
  const toLatLng = ([lng, lat]) => L.latLng(lat, lng);
  const toPosition = ({ lat, lng }) => [lng, lat].map((degrees) => Math.round(degrees * 1e7) / 1e7);
  const feature = (type, coordinates, properties = {}) => ({
    type: "Feature",
    properties,
    geometry: { type, coordinates },
  });

  /** The lists of positions in any geometry's coordinates. */
  const pathsOf = (part) => {
    if (!Array.isArray(part[0])) return [[part]];
    return Array.isArray(part[0][0]) ? part.flatMap(pathsOf) : [part];
  };

  citytide.shapes = {
    polygon: (corners) => feature("Polygon", [[...corners, corners[0]].map(toPosition)]),

    rectangle([first, last]) {
      const others = [L.latLng(first.lat, last.lng), L.latLng(last.lat, first.lng)];
      return this.polygon([first, others[0], last, others[1]]);
    },

    circle: ([centre, edge]) =>
      feature("Point", toPosition(centre), {
        radius_m: Math.max(Math.round(centre.distanceTo(edge)), 1),
      }),

    route: (points, widthM) => feature("LineString", points.map(toPosition), { width_m: widthM }),

    /** The tool and the points that make this shape. It is empty if the shape is too complex. */
    parts({ geometry: { type, coordinates }, properties }) {
      if (type === "Point") {
        const centre = toLatLng(coordinates);
        const east = centre.toBounds(2 * properties.radius_m).getEast();
        return { tool: "circle", points: [centre, L.latLng(centre.lat, east)] };
      }
      const isSingleRing = type === "Polygon" && coordinates.length === 1;
      const positions = isSingleRing ? coordinates[0].slice(0, -1) : coordinates;
      if (!(isSingleRing || type === "LineString") || positions.length > MAX_HANDLES) return {};
      return { tool: isSingleRing ? "polygon" : "route", points: positions.map(toLatLng) };
    },

    /** Whether a shape has four sides that run east to west and north to south. */
    isRectangle({ geometry: { type, coordinates } }) {
      if (type !== "Polygon" || coordinates.length > 1 || coordinates[0].length !== 5) return false;
      const [ring] = coordinates;
      const alternates = (first) =>
        ring.slice(1).every((at, i) => at[(i + first) % 2] === ring[i][(i + first) % 2]);
      return alternates(0) || alternates(1);
    },

    /** The shape with each point where `place(lng, lat)` puts it. */
    mapped(shape, place) {
      const map = (part) => (Array.isArray(part[0]) ? part.map(map) : toPosition(place(...part)));
      const { type, coordinates } = shape.geometry;
      return feature(type, map(coordinates), shape.properties);
    },

    moved(shape, from, to) {
      const [east, north] = [to.lng - from.lng, to.lat - from.lat];
      return this.mapped(shape, (lng, lat) => ({ lng: lng + east, lat: lat + north }));
    },

    bounds(shape) {
      const { radius_m = 0, width_m = 0 } = shape.properties;
      let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
      for (const path of pathsOf(shape.geometry.coordinates)) {
        for (const [lng, lat] of path) {
          [west, east] = [Math.min(west, lng), Math.max(east, lng)];
          [south, north] = [Math.min(south, lat), Math.max(north, lat)];
        }
      }
      const bounds = L.latLngBounds([south, west], [north, east]);
      for (const corner of [bounds.getSouthEast(), bounds.getNorthWest()]) {
        bounds.extend(corner.toBounds(2 * radius_m + width_m));
      }
      return bounds;
    },

    /** Whether a shape has so many points that it needs care to stay quick. */
    isIntricate: ({ geometry }) =>
      pathsOf(geometry.coordinates).reduce((sum, path) => sum + path.length, 0) > MAX_PLAIN_POINTS,

    /** Leaflet layers that show a shape at the map's current zoom. */
    layers(shape, leaflet) {
      const { radius_m, width_m } = shape.properties;
      const latitude = (leaflet.getCenter().lat * Math.PI) / 180;
      const metresPerPixel = (EQUATOR_M * Math.cos(latitude)) / (256 * 2 ** leaflet.getZoom());
      const weight = (width_m ?? 2 * radius_m) / metresPerPixel;
      const style = (className, more) => ({ className, interactive: false, ...more });
      const [casing, line] = [style("drawing-casing"), style("drawing-shape")];
      const corridor = style("drawing-corridor", { weight });
      if (!this.isIntricate(shape)) {
        return [...(width_m ? [corridor] : []), casing, line].map((options) => {
          const pointToLayer = (_, centre) => L.circle(centre, { ...options, radius: radius_m });
          return L.geoJSON(shape, { ...options, pointToLayer });
        });
      }
      const { thinning } = citytide;
      const paths = pathsOf(shape.geometry.coordinates);
      const coarsePx = Math.max(weight / 12, 1);
      if (radius_m) {
        const dots = style("drawing-dots", { weight: Math.max(weight, 3), smoothFactor: 0 });
        return [L.polyline(thinning.dots(paths[0], leaflet, coarsePx), dots)];
      }
      const lines = thinning.lines(paths, leaflet, 1);
      const outline = [L.polyline(lines, casing), L.polyline(lines, line)];
      if (!width_m) return outline;
      return [L.polyline(thinning.lines(paths, leaflet, coarsePx), corridor), ...outline];
    },
  };
}
