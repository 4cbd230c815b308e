// Periods as the queries of `dashboard/periods/address.py`, and in the words of
// `dashboard/wording/periods.py`. A period here is an object of `from`, `to`, `days` and `hours`.
window.citytide ??= {};

{
  const KEYS = ["from", "to", "days", "hours"];
  const VERSUS = "versus-";
  const WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
  const KINDS = { all: "", working: "working days", off: "days off" };
  const shortName = (weekday) => weekday.slice(0, 3).toLowerCase();

  const lastDay = ({ to }) => (to.includes("T") ? to.slice(0, 10) : citytide.times.addDays(to, -1));

  const clocks = ({ hours }) =>
    (hours === "all" ? "0-24" : hours)
      .split("-")
      .map((clock) => (clock.includes(":") ? clock : `${clock}:00`).padStart(5, "0"));

  const datesText = (period) => {
    const { dayName } = citytide.times;
    const { from, to } = period;
    if (from.includes("T") || to.includes("T")) {
      const moment = (time) => `${dayName(time.slice(0, 10))}, ${time.slice(11) || "00:00"}`;
      return `${moment(from)} to ${moment(to)}`;
    }
    if (from === lastDay(period)) return dayName(from);
    const [start, end] = [from, lastDay(period)].map((date) => dayName(date).slice(4));
    if (from.slice(0, 7) === lastDay(period).slice(0, 7)) return `${start.split(" ")[0]}–${end}`;
    return `${start.slice(-4) === end.slice(-4) ? start.slice(0, -5) : start} – ${end}`;
  };

  const daysText = ({ days }) => {
    if (Object.hasOwn(KINDS, days)) return KINDS[days];
    const names = WEEKDAYS.filter((name) => days.includes(shortName(name))).map((n) => `${n}s`);
    return [names.slice(0, -1).join(", "), names.at(-1)].filter(Boolean).join(" and ");
  };

  const hoursText = (period) => (period.hours === "all" ? "" : clocks(period).join("–"));

  citytide.periods = {
    /** Every key that a query of periods can have. */
    keys: [...KEYS, ...KEYS.map((key) => VERSUS + key)],

    /** Pairs of a weekday's value in `days` and its name, from Monday. */
    weekdays: WEEKDAYS.map((name) => [shortName(name), name]),

    /** The period of a query that the server wrote, and its second period or null. */
    read(query) {
      const pick = (value) => Object.fromEntries(KEYS.map((key) => [key, value(key)]));
      const hasVersus = KEYS.some((key) => query[VERSUS + key]);
      const versus = hasVersus ? pick((key) => query[VERSUS + key] ?? query[key]) : null;
      return [pick((key) => query[key]), versus];
    },

    query(period, versus) {
      if (!versus) return { ...period };
      const changed = KEYS.filter((key) => versus[key] !== period[key]);
      const own = (changed.length ? changed : KEYS).map((key) => [VERSUS + key, versus[key]]);
      return { ...period, ...Object.fromEntries(own) };
    },

    /** The period that the viewer chose on the Map or on Places, as keys for the other page. */
    carriedTo(path) {
      const query = citytide.address.query();
      const chosen = Object.entries(query).filter(([key]) => this.keys.includes(key));
      const step = `${location.pathname} ${path}`;
      if (step === "/ /places" && query.mode === "period") return Object.fromEntries(chosen);
      if (step !== "/places /" || !chosen.length) return {};
      return { mode: "period", ...Object.fromEntries(chosen) };
    },

    isSame: (a, b) => citytide.periods.keys.every((key) => a[key] === b[key]),

    /** The last day that a period includes. */
    lastDay,

    /** The start and the end of a period's hours, as "11:00". */
    clocks,

    /** The value of `hours` for two such times. Times that are the same mean the whole day. */
    hoursBetween(start, end) {
      const [first, stop] = [start.replace("24:00", "00:00"), end.replace("00:00", "24:00")];
      if (first === stop.replace("24:00", "00:00")) return "all";
      return [first, stop].map((clock) => clock.replace(/^0|:00$/g, "")).join("-");
    },

    datesText,

    /** Two periods to start a comparison from: the days before, or else the other kind of day. */
    suggestPair(period, calendar) {
      const { addDays, daysBetween } = citytide.times;
      const [first, last] = [period.from.slice(0, 10), lastDay(period)];
      // Whole weeks keep the same weekdays in both periods.
      const shift = 7 * Math.ceil((daysBetween(first, last) + 1) / 7);
      const from = addDays(first, -shift);
      if (from >= calendar.first)
        return [period, { ...period, from, to: addDays(last, 1 - shift) }];
      const days = period.days === "all" ? "working" : period.days;
      return [days, /^(off|sat|sun)/.test(days) ? "working" : "off"].map((each) => ({
        ...period,
        days: each,
      }));
    },

    /** A period in words. With a period to set it `beside`, only the parts that differ. */
    describe(period, beside) {
      const parts = (each) => [daysText(each), hoursText(each), datesText(each)];
      if (!beside) return parts(period).filter(Boolean).join(", ");
      const own = parts(period).map((part, i) => [part || ["all days", "all hours"][i], part]);
      const differing = own.filter(([, part], i) => part !== parts(beside)[i]);
      return differing.map(([text]) => text).join(", ") || "itself";
    },
  };
}
