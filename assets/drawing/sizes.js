// Measures a shape, and gives it another size. Lengths are in metres and areas in square metres.
window.citytide ??= {};

{
  const EARTH_RADIUS_M = 6_378_137;
  const ECCENTRICITY_SQUARED = 0.00669438;
  const RADIANS = Math.PI / 180;
  const MAX_DRAWN_POINTS = 120;
  /** A line with more points is a track. Shorter steps than this would add up its jitter. */
  const TRACK_STEP_M = 25;

  /** Metres per degree east and north, as in `model/geometry/paths.py`. */
  const metresPerDegree = (latitude) => {
    const flattening = 1 - ECCENTRICITY_SQUARED * Math.sin(latitude * RADIANS) ** 2;
    return [
      (RADIANS * EARTH_RADIUS_M * Math.cos(latitude * RADIANS)) / flattening ** 0.5,
      (RADIANS * EARTH_RADIUS_M * (1 - ECCENTRICITY_SQUARED)) / flattening ** 1.5,
    ];
  };

  const distance = ([lng, lat], [otherLng, otherLat]) => {
    const [east, north] = metresPerDegree((lat + otherLat) / 2);
    return Math.hypot((otherLng - lng) * east, (otherLat - lat) * north);
  };

  /** The steps along a line, each with the indices of its two points and its length. */
  const stepsOf = (line) => {
    const shortest = line.length > MAX_DRAWN_POINTS ? TRACK_STEP_M : 0;
    const steps = [];
    let start = 0;
    line.forEach((position, end) => {
      const length = distance(line[start], position);
      if (length <= (end < line.length - 1 ? shortest : 0)) return;
      steps.push({ start, end, length });
      start = end;
    });
    return steps;
  };

  const lineLength = (line) => stepsOf(line).reduce((sum, step) => sum + step.length, 0);

  const ringSquareDegrees = (ring) => {
    const strip = ([x0, y0], [x1, y1]) => ((x0 + x1) / 2 - ring[0][0]) * (y1 - y0);
    return Math.abs(ring.reduce((sum, at, i) => (i ? sum + strip(ring[i - 1], at) : 0), 0));
  };

  const polygonSizes = (shape) => {
    const { type, coordinates } = shape.geometry;
    const bounds = citytide.shapes.bounds(shape);
    const [east, north] = metresPerDegree(bounds.getCenter().lat);
    let area = 0;
    for (const rings of type === "Polygon" ? [coordinates] : coordinates) {
      rings.forEach((ring, i) => {
        area += (i ? -1 : 1) * ringSquareDegrees(ring) * east * north;
      });
    }
    if (!citytide.shapes.isRectangle(shape)) return { area };
    const width = (bounds.getEast() - bounds.getWest()) * east;
    return { width, height: (bounds.getNorth() - bounds.getSouth()) * north, area };
  };

  /** A route is cut short or extended at its end, so that the rest stays on its streets. */
  const withLength = (shape, length) => {
    const line = shape.geometry.coordinates;
    const steps = stepsOf(line);
    let [step, left] = [0, length];
    while (step < steps.length - 1 && steps[step].length < left) left -= steps[step++].length;
    const { start, end } = steps[step];
    const [from, to] = [line[start], line[end]];
    const along = (share) => from.map((degrees, axis) => degrees + share * (to[axis] - degrees));
    // Degrees change their length along a long extension, so the first guess is corrected once.
    const guess = left / distance(from, to);
    const positions = [
      ...line.slice(0, start + 1),
      along((guess * left) / distance(from, along(guess))),
    ];
    const points = positions.map(([lng, lat]) => ({ lng, lat }));
    return citytide.shapes.route(points, shape.properties.width_m);
  };

  citytide.sizes = {
    /** Some of `radius`, `length`, `width`, `height` and `area`, by the kind of shape. */
    of(shape) {
      const { radius_m: radius, width_m: width } = shape.properties;
      if (radius) return { radius };
      if (!width) return polygonSizes(shape);
      const { type, coordinates } = shape.geometry;
      return type === "LineString" ? { length: lineLength(coordinates), width } : { width };
    },

    /** The shape with one of its sizes changed. A polygon keeps its centre. */
    resized(shape, name, value) {
      if (name === "radius") return { ...shape, properties: { radius_m: value } };
      if (name === "length") return withLength(shape, value);
      if (shape.properties.width_m) return { ...shape, properties: { width_m: value } };
      const ratio = value / this.of(shape)[name];
      const [east, north] = { width: [ratio, 1], height: [1, ratio] }[name] ?? [
        Math.sqrt(ratio),
        Math.sqrt(ratio),
      ];
      const centre = citytide.shapes.bounds(shape).getCenter();
      return citytide.shapes.mapped(shape, (lng, lat) => ({
        lng: centre.lng + (lng - centre.lng) * east,
        lat: centre.lat + (lat - centre.lat) * north,
      }));
    },

    /** A square with its centre at a place. */
    square({ lng, lat }, side) {
      const [east, north] = metresPerDegree(lat).map((metres) => side / 2 / metres);
      const corners = [L.latLng(lat + north, lng - east), L.latLng(lat - north, lng + east)];
      return citytide.shapes.rectangle(corners);
    },
  };
}
