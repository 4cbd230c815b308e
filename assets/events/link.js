// Writes a draft as the keys of an address, and reads it back. A stored event is named by its id,
// and only the parts that differ from it are spelt out.
window.citytide ??= {};

{
  /** Mail programs and proxies pass on a link of this length. */
  const MAX_QUERY_LENGTH = 2000;
  const TOO_LARGE = "too-large";
  const MAX_END_DAY = 3;
  const MAX_TEXT_LENGTH = 200;
  const TEXTS = ["name", "venue", "official"];
  const PARTS = ["area", "radius_m", "width_m", "start", "end", "leave_out", ...TEXTS];
  /** How deeply each type of geometry nests its positions, and the key that gives its size. */
  const GEOMETRIES = {
    Point: [0, "radius_m"],
    MultiPoint: [1, "radius_m"],
    LineString: [1, "width_m"],
    MultiLineString: [2, "width_m"],
    Polygon: [2],
    MultiPolygon: [3],
  };

  const check = (isGood, part) => {
    if (isGood) return;
    throw new citytide.Fault(
      `This link is damaged: its ${part} cannot be read. Check that all of it was copied.`,
    );
  };

  // An area is written as "LineString:9.1,45.4_9.2,45.5". Each level of nesting adds a "_".
  const areaTexts = new WeakMap();
  const writeArea = (shape) => {
    const { type, coordinates } = shape.geometry;
    const write = (part, depth) =>
      depth
        ? part.map((each) => write(each, depth - 1)).join("_".repeat(depth))
        : part.slice(0, 2).join(",");
    if (!areaTexts.has(shape))
      areaTexts.set(shape, `${type}:${write(coordinates, GEOMETRIES[type][0])}`);
    return areaTexts.get(shape);
  };

  const readArea = (query) => {
    if (query.area === TOO_LARGE) {
      throw new citytide.Fault(
        "This drawing was too large for a link. Ask its author to save it, and to send a new link.",
      );
    }
    const [type, text = ""] = query.area.split(":");
    check(Object.hasOwn(GEOMETRIES, type), "area");
    const [depth, sizeKey] = GEOMETRIES[type];
    const read = (part, level) => {
      if (!level) {
        const position = part.split(",").map((number) => (number ? Number(number) : Number.NaN));
        const [lng, lat] = position;
        check(position.length === 2 && Math.abs(lng) <= 360 && Math.abs(lat) <= 90, "area");
        return position;
      }
      const parts = part.split("_".repeat(level)).map((each) => read(each, level - 1));
      const isRing = level === 1 && !sizeKey;
      if (isRing) check(parts.length > 3 && String(parts[0]) === String(parts.at(-1)), "area");
      return parts;
    };
    const size = Number(query[sizeKey]);
    if (sizeKey) check(size > 0 && size < 1e7, "area");
    const geometry = { type, coordinates: read(text, depth) };
    return { type: "Feature", properties: sizeKey ? { [sizeKey]: size } : {}, geometry };
  };

  const readTimes = (query) => {
    const [[day, start], [lastDay, end]] = ["start", "end"].map((key) => {
      const [, date, time = ""] = query[key]?.match(/^(.{10})T(\d\d:\d\d)$/) ?? [];
      check(citytide.times.readTime(time).value && citytide.times.isDate(date), key);
      return [date, time];
    });
    const endDay = citytide.times.daysBetween(day, lastDay);
    check(endDay >= 0 && endDay <= MAX_END_DAY, "end");
    return { day, start, end, endDay: String(endDay) };
  };

  /** All that is saved of a draft, as texts. Two drafts of the same event give the same texts. */
  const partsOf = ({ shape, day, start, end, endDay, leftOut, ...texts }) => ({
    area: shape ? writeArea(shape) : "",
    radius_m: String(shape?.properties.radius_m ?? ""),
    width_m: String(shape?.properties.width_m ?? ""),
    start: `${day}T${start}`,
    end: `${citytide.times.addDays(day, Number(endDay))}T${end}`,
    leave_out: leftOut.toSorted().join(","),
    name: texts.name.trim(),
    venue: texts.venue.trim(),
    official: texts.official.trim().replace(/[,.'’\s](?=\d{3}(\D|$))/g, ""),
  });

  /** The keys of the parts that differ. Those that are read together are listed together. */
  const differences = (parts, others) => {
    const differ = (keys) => keys.some((key) => parts[key] !== others[key]);
    const area = ["area", "radius_m", "width_m"];
    const texts = [...TEXTS, "leave_out"].filter((key) => differ([key]));
    // The times always follow an area, so that a link that was cut short is seen to be damaged.
    const times = differ([...area, "start", "end"]) ? ["start", "end"] : [];
    return [...texts, ...(differ(area) ? area : []), ...times];
  };

  citytide.eventLink = {
    isSameEvent: (fields, other) => !differences(partsOf(fields), partsOf(other)).length,

    /** Whether an address says which event to show. */
    namesEvent: (query) => ["event", ...PARTS].some((key) => query[key]),

    /** Whether an address holds all of its draft. */
    isWhole: (query) => query.area !== TOO_LARGE,

    /** The keys for a draft. `stored` is the stored event that it came from, if there is one. */
    write(fields, stored) {
      const parts = partsOf(fields);
      const query = {
        event: stored?.identity.id,
        rings: fields.rings === "auto" ? null : fields.rings,
        venue_scale: fields.venueScale ? 1 : null,
      };
      if (!(stored || fields.shape)) return query;
      const others = stored ? partsOf(stored) : {};
      const keys = differences(parts, others);
      const emptied = keys.filter((key) => others[key] && !parts[key] && !key.endsWith("_m"));
      const spelt = Object.fromEntries(keys.filter((k) => parts[k]).map((k) => [k, parts[k]]));
      const length = String(new URLSearchParams(spelt)).replaceAll("%2C", ",").length;
      if (length > MAX_QUERY_LENGTH && spelt.area?.length > MAX_QUERY_LENGTH / 4) {
        spelt.area = TOO_LARGE;
      }
      return { ...query, without: emptied.join(","), ...spelt };
    },

    /** The fields that an address spells out. It throws a `Fault` if it cannot be read. */
    read(query) {
      const fields = {};
      const given = (key) => (query.without?.split(",").includes(key) ? "" : query[key]);
      if (given("area") !== undefined) fields.shape = given("area") ? readArea(query) : null;
      if (query.area || query.start || query.end) Object.assign(fields, readTimes(query));
      if (given("leave_out") !== undefined) {
        fields.leftOut = given("leave_out").split(",").filter(Boolean);
        check(fields.leftOut.every(citytide.times.isDate), "list of days");
      }
      for (const key of TEXTS) {
        if (given(key) !== undefined) fields[key] = given(key).slice(0, MAX_TEXT_LENGTH);
      }
      return fields;
    },

    /** How an address says to count. `ringChoices` are the values that the control offers. */
    readOptions: (query, ringChoices) => ({
      rings: ringChoices.includes(query.rings) ? query.rings : "auto",
      venueScale: query.venue_scale === "1",
    }),
  };
}
