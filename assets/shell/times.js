// Reads days and times of day as people type or paste them. Every field for either uses this.
//
// A reader returns a `fault` for the viewer, or a `value`. A value is `complete` if no further
// typing could turn the text into another value.
window.citytide ??= {};

{
  const DAY_MS = 86_400_000;
  const MAX_CHOICES = 4;
  const LANGUAGES = ["en", "it", "fr", "de", "es", "pt", "nl", "ko", "ja", ...navigator.languages];
  const FILLERS = new Set(["of", "the", "on", "at", "de", "st", "nd", "rd", "th", "er"]);
  const NAMED_TIMES = { noon: "12:00", midday: "12:00", midnight: "00:00" };

  /** A time within a longer text. It has a mark that no day has, such as a colon or "pm". */
  const TIME_BESIDE_DAY = new RegExp(
    "(?:^|[\\s,]|(?<=\\d)t)((?:[ap]m ?)?\\d{1,2}(?::| ?h(?![a-z]))[\\d:.]*(?: ?[ap]m)?" +
      "|\\d{1,2}(?:\\.?\\d\\d)? ?[ap]m|noon|midday|midnight)(?=$|[\\s,])",
  );
  const TIME = new RegExp(
    "^(?<before>[ap]m)? ?(?<hour>\\d{1,2})" +
      "(?:(?: ?[:.,;h] ?| )?(?<minute>\\d\\d)(?:[:.](?<second>\\d\\d(?:\\.\\d+)?))?)?" +
      " ?(?:(?<after>[ap]m?)|h|hrs?|m|min|uhr|o'?clock)?$",
  );

  const twoDigits = (number) => String(number).padStart(2, "0");

  /** Text in lower case, with ASCII digits, no accents, and East Asian units as separators. */
  const plain = (text) =>
    text
      .normalize("NFKD")
      .replace(/[\u0300-\u036f]|\p{Cf}/gu, "")
      .normalize("NFC")
      .toLowerCase()
      .replace(/\p{Pd}|−/gu, "-")
      .replace(/(?<![a-z])([ap])\. ?m\b\.?/g, "$1m")
      .replace(/오전|午前|上午/g, " am ")
      .replace(/오후|午後|下午/g, " pm ")
      .replace(/(\d) ?[時时点시] ?/g, "$1h")
      .replace(/(\d) ?[分분]/g, "$1")
      .replace(/(\d) ?[年月日년월일]/g, "$1 ")
      .replace(/\s+/g, " ")
      .trim();

  let names;
  /** Pairs of a name and its number, for months and for weekdays. Sunday is 0. */
  const calendarNames = () => {
    const list = (part, dates) =>
      LANGUAGES.flatMap((language) => {
        const format = new Intl.DateTimeFormat(language, { [part]: "long", timeZone: "UTC" });
        return dates.map((date, number) => [plain(format.format(date)), number]);
      });
    const range = (length, date) => Array.from({ length }, (_, number) => date(number));
    const months = range(12, (month) => Date.UTC(2023, month, 15));
    const week = range(7, (weekday) => Date.UTC(2023, 0, 1 + weekday));
    names ??= { months: list("month", months), weekdays: list("weekday", week) };
    return names;
  };

  /** The number of the one month or weekday whose name starts with a word. */
  const numberOf = (word, pairs) => {
    if (/^[a-z]{1,2}$/.test(word)) return undefined;
    const numbers = new Set(pairs.filter(([name]) => name.startsWith(word)).map(([, n]) => n));
    return numbers.size === 1 ? [...numbers][0] : undefined;
  };

  /** A day's numbers, and its month and weekday if they are named. Null if a word is unknown. */
  const dayParts = (text) => {
    const parts = { numbers: text.match(/\d+/g) ?? [] };
    for (const word of text.match(/\p{L}+/gu) ?? []) {
      if (FILLERS.has(word)) continue;
      const { months, weekdays } = names ?? calendarNames();
      const [month, weekday] = [numberOf(word, months), numberOf(word, weekdays)];
      if (month !== undefined && !parts.month) parts.month = String(month + 1);
      else if (weekday !== undefined) parts.weekday = weekday;
      else return null;
    }
    return parts;
  };

  /** Each way to take the parts as a year, a month and a day. A part that was not given is null. */
  const arrangements = ({ numbers, month }) => {
    const [a, b] = numbers;
    const cut = (...lengths) => a.match(lengths.map((n) => `(.{${n}})`).join("")).slice(1);
    const ofThree = ([first, second, third]) => [
      [third, second, first],
      [third, first, second],
      [first, second, third],
    ];
    if (month && numbers.length === 1) return [[null, month, a]];
    if (month && numbers.length === 2) return [[b, month, a], ...(a[2] ? [[a, month, b]] : [])];
    if (month) return [];
    if (numbers.length === 3) return ofThree(numbers);
    if (numbers.length === 2) return ofThree([a, b, null]).slice(0, 2);
    if (numbers.length !== 1) return [];
    if (a.length === 8) return [...ofThree(cut(4, 2, 2)), ...ofThree(cut(2, 2, 4))];
    return a.length === 6 ? ofThree(cut(2, 2, 2)) : [[null, null, a]];
  };

  /** The real dates that an arrangement can mean. A year that was not given is one of `years`. */
  const datesOf = ([year, month, day], years) => {
    if (day.length > 2 || month?.length > 2 || !/^(\d\d|(19|20)\d\d)?$/.test(year ?? "")) return [];
    const inCentury = () => years.find((each) => each.endsWith(year)) ?? `20${year}`;
    const meantYears = year ? [year.length === 4 ? year : inCentury()] : years;
    const months = month ? [month] : Array.from({ length: 12 }, (_, number) => number + 1);
    return meantYears
      .flatMap((y) => months.map((m) => `${y}-${twoDigits(m)}-${twoDigits(day)}`))
      .filter(citytide.times.isDate);
  };

  const inEnglish = (date, options) =>
    new Date(date).toLocaleDateString("en-US", { timeZone: "UTC", ...options });
  const shortDay = (date) => `${Number(date.slice(8))} ${inEnglish(date, { month: "short" })}`;
  const fullDay = (date) => `${shortDay(date)} ${date.slice(0, 4)}`;

  citytide.times = {
    /** Whether a text is a real date in the form 2015-04-19. */
    isDate: (text) =>
      /^\d{4}-\d\d-\d\d$/.test(text) && Boolean(new Date(text).toJSON()?.startsWith(text)),

    /** A date as the pages write it: "Sun 19 Apr 2015". */
    dayName: (date) => `${inEnglish(date, { weekday: "short" })} ${fullDay(date)}`,

    addDays: (date, days) => new Date(Date.parse(date) + days * DAY_MS).toJSON().slice(0, 10),

    daysBetween: (first, last) => (Date.parse(last) - Date.parse(first)) / DAY_MS,

    /** The minutes from midnight to a time such as "19:30". */
    minutes: (time) => 60 * Number(time.slice(0, 2)) + Number(time.slice(3, 5)),

    /** The `day` and the `time` of a text that holds both, as texts. Otherwise null. */
    split(typed) {
      const text = plain(typed);
      const match = TIME_BESIDE_DAY.exec(text);
      const day = match && text.replace(match[0], " ").trim();
      const isDay = day && !day.includes(":") && /\d\D+\d|\d{6}|\d.*[a-z]|[a-z].*\d/.test(day);
      return isDay && dayParts(day) ? { day, time: match[1] } : null;
    },

    /** Read a time of day. The value is from "00:00" to "24:00". A `note` says what was dropped. */
    readTime(typed) {
      const text = plain(typed);
      if (Object.hasOwn(NAMED_TIMES, text)) return { value: NAMED_TIMES[text], complete: true };
      const parts = TIME.exec(text)?.groups;
      const fault = { fault: "Type a time, such as 19:30." };
      if (!parts) return fault;
      const half = (parts.before ?? parts.after)?.[0];
      const [typedHour, minute] = [Number(parts.hour), Number(parts.minute ?? 0)];
      const second = Number(parts.second ?? 0);
      if ((half === "a" && typedHour > 12) || (half === "p" && !typedHour)) return fault;
      const hour = half && typedHour <= 12 ? (typedHour % 12) + (half === "p" ? 12 : 0) : typedHour;
      if (minute > 59 || second >= 60 || 60 * hour + minute + second / 60 > 24 * 60) {
        return { fault: "There is no such time." };
      }
      // "7:30" may still become "7:30 pm", and "2015" or "19.04" may be the start of a day.
      const mayBeDay = /^20\d\d$|^\d\d[. ](0\d|1[0-2])$/.test(text);
      const isUnmistakable = half || ((typedHour > 12 || parts.hour === "00") && !mayBeDay);
      return {
        value: `${twoDigits(hour)}:${twoDigits(minute)}`,
        complete: Boolean(parts.after?.[1] || (isUnmistakable && parts.minute)),
        ...(second && { note: "Seconds are left out." }),
      };
    },

    /**
     * Read a day of the period from `first` to `last`, in which the `empty` days have no data.
     * If the text can mean several days of the period, the fault comes with them as `choices`.
     */
    readDay(typed, { first, last, empty }) {
      const text = plain(typed);
      const parts = !text.includes(":") && dayParts(text);
      const years = [];
      for (let year = Number(first.slice(0, 4)); year <= last.slice(0, 4); year++) {
        years.push(String(year));
      }
      const readings = parts ? arrangements(parts).flatMap((each) => datesOf(each, years)) : [];
      if (!readings.length) return { fault: `Type a day, such as ${fullDay(first)}.` };
      const inPeriod = [...new Set(readings)].filter((day) => first <= day && day <= last).sort();
      if (!inPeriod.length) {
        return { fault: `The data runs from ${fullDay(first)} to ${fullDay(last)}.` };
      }
      const fitsWeekday = (day) => [undefined, new Date(day).getUTCDay()].includes(parts.weekday);
      const days = inPeriod.filter(fitsWeekday);
      if (!days.length) {
        const weekday = inEnglish(inPeriod[0], { weekday: "long" });
        return { fault: `${fullDay(inPeriod[0])} is a ${weekday}.`, choices: [inPeriod[0]] };
      }
      if (days.length > MAX_CHOICES) return { fault: "Add the month and the year." };
      if (days.length > 1) return { fault: "Which day?", choices: days };
      if (empty.includes(days[0])) return { fault: `There is no data on ${fullDay(days[0])}.` };
      return { value: days[0], complete: /\D\d{4}$|^\d{4}\D+\d\d?\D+\d\d$|^\d{8}$/.test(text) };
    },
  };
}
