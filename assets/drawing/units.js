// Writes lengths and areas in units that suit their size, and reads them as people type them.
window.citytide ??= {};

{
  const LENGTHS_M = [
    [/^(m|met(re|er)s?|)$/, 1],
    [/^(km|kilomet(re|er)s?)$/, 1000],
    [/^(ft|f(oo|ee)t)$/, 0.3048],
    [/^(yds?|yards?)$/, 0.9144],
    [/^(mi|miles?)$/, 1609.344],
  ];
  const AREAS_M2 = [
    [/^$/, 1],
    [/^(ha|hectares?)$/, 10_000],
    [/^(ac|acres?)$/, 4046.856],
  ];
  const lookUp = (table, name) => table.find(([pattern]) => pattern.test(name))?.[1];

  const areaUnit = (name) => {
    const side = name.replace(/^(square|sq)|\^?2$/, "");
    return side && side !== name ? lookUp(LENGTHS_M, side) ** 2 : lookUp(AREAS_M2, name);
  };

  /** In "1,200 m" and "1.200 m" the mark groups thousands. In "1,200 km" it is the decimal mark. */
  const parseNumber = (text, isSmallUnit) => {
    if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(text) && !isSmallUnit) return Number(text.replace(",", "."));
    const grouped = text.match(/^([1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?$/);
    if (grouped) return Number(`${grouped[1].replace(/\D/g, "")}.${grouped[3] ?? 0}`);
    return Number(text.replace(",", "."));
  };

  const parse = (text, unitOf) => {
    const plain = text.normalize("NFKC").toLowerCase().trim();
    const [, digits, name] = plain.match(/^([\d.,][\d., '’]*)(.*)$/) ?? [];
    if (!digits) return Number.NaN;
    const unit = unitOf(name.replace(/[\s.]/g, ""));
    return parseNumber(digits.trim(), unit <= 1) * unit;
  };

  const write = (value, unit) => {
    const useGrouping = unit === "m²";
    return `${value.toLocaleString("en", { maximumSignificantDigits: 3, useGrouping })} ${unit}`;
  };

  /** `parse` gives metres or square metres, or NaN. A number with no unit is in those. */
  citytide.units = {
    length: {
      example: "150 m or 1.2 km",
      parse: (text) => parse(text, (name) => lookUp(LENGTHS_M, name)),
      format: (m) => (m < 999.5 ? write(m, "m") : write(m / 1000, "km")),
    },
    area: {
      example: "5000 m², 3 ha or 0.5 km²",
      parse: (text) => parse(text, areaUnit),
      format(m2) {
        if (m2 < 9995) return write(m2, "m²");
        return m2 < 999_500 ? write(m2 / 1e4, "ha") : write(m2 / 1e6, "km²");
      },
    },
  };
}
