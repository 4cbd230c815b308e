// The period's slots on the city's clock. A "clock" is a wall time held as if it were UTC, so that
// the viewer's own time zone has no effect.
window.citytide ??= {};

{
  const MINUTE = 60_000;
  const DAY_FORMAT = new Intl.DateTimeFormat("en-US", {
    timeZone: "UTC",
    weekday: "short",
    day: "numeric",
    month: "short",
    year: "numeric",
  });

  citytide.Timeline = class {
    constructor({
      start,
      slotMinutes,
      offsets,
      reported,
      days,
      dayStarts,
      slotsPerHour,
      slotsPerPart,
    }) {
      Object.assign(this, { start, slotMinutes, offsets, reported, days, dayStarts, slotsPerHour });
      /** How many slots of a day are fetched at a time, if not all. */
      this.slotsPerPart = slotsPerPart;
      this.step = slotMinutes * MINUTE;
      this.length = dayStarts.at(-1);
    }

    has(slot) {
      return slot >= 0 && slot < this.length;
    }

    /**
     * A slot's entry in `offsets`: the first slot that it holds for, and what to add to an evenly
     * spaced time for the clock, and for the instant. Slots that follow the clock need the last.
     */
    #entry(slot) {
      return this.offsets.findLast(([first]) => first <= slot) ?? this.offsets[0];
    }

    #evenSlot(milliseconds) {
      return Math.floor((milliseconds - this.start) / this.step);
    }

    #instant(slot) {
      return this.start + slot * this.step + this.#entry(slot)[2];
    }

    clock(slot) {
      return this.start + slot * this.step + this.#entry(slot)[1];
    }

    /** The slot that holds a clock time, which may lie outside the period. */
    slotAtClock(clock) {
      const slots = this.offsets.map(([, offset]) => this.#evenSlot(clock - offset));
      return slots.find((slot, i) => this.#entry(slot)[1] === this.offsets[i][1]) ?? slots[0];
    }

    slotAtInstant(milliseconds) {
      const slot = this.#evenSlot(milliseconds);
      return [slot + 1, slot].find((each) => this.#instant(each) <= milliseconds) ?? slot - 1;
    }

    /** The slot of an ISO 8601 time, on the city's clock unless it has an offset; NaN if unreadable. */
    parse(text = "") {
      if (/T.*(Z|[+-]\d\d:?\d\d)$/.test(text)) return this.slotAtInstant(Date.parse(text));
      return this.slotAtClock(Date.parse(text.includes("T") ? `${text}Z` : text));
    }

    instant(slot) {
      return new Date(this.#instant(slot)).toISOString();
    }

    /** Text for `parse`: the clock time, or the UTC instant in the hour that repeats in autumn. */
    format(slot) {
      const clock = this.clock(slot);
      return this.slotAtClock(clock) === slot ? this.#iso(slot).slice(0, 16) : this.instant(slot);
    }

    #iso(slot) {
      return new Date(this.clock(slot)).toISOString();
    }

    date(slot) {
      return this.#iso(slot).slice(0, 10);
    }

    time(slot) {
      return this.#iso(slot).slice(11, 16);
    }

    dayName(slot) {
      const parts = DAY_FORMAT.formatToParts(this.clock(slot));
      const of = (type) => parts.find((part) => part.type === type).value;
      return ["weekday", "day", "month", "year"].map(of).join(" ");
    }

    /** The day and the time: "Mon 13 Apr 2015, 05:00". */
    moment(slot) {
      return `${this.dayName(slot)}, ${this.time(slot)}`;
    }

    /** The line that names the second time of a change. */
    against(slot) {
      return `against ${this.moment(slot).replace("Typical", "typical")}`;
    }

    /** The day in a word, for a column's heading. */
    shortDay(slot) {
      return this.dayName(slot).slice(0, 3);
    }

    /** The position in `days` of a slot's day. */
    dayOf(slot) {
      return this.dayStarts.findLastIndex((first) => first <= slot);
    }

    /** The first slot of a day, and the one after its last. */
    span(day) {
      return [this.dayStarts[day], this.dayStarts[day + 1]];
    }

    /** `position` if it has data, or else the next that has; undefined past the last. */
    reportedFrom(position) {
      const run = this.reported.find(([, stop]) => stop > position);
      return run && Math.max(position, run[0]);
    }

    /** `slot` if it has data, or else the last before it that has. */
    reportedUpTo(slot) {
      const run = this.reported.findLast(([first]) => first <= slot);
      return run && Math.min(slot, run[1] - 1);
    }

    /** The slot on another day that is nearest by the clock, with data if that day has any. */
    sameTimeOn(day, slot) {
      const clock = Date.parse(`${this.days[day]}T${this.time(slot)}Z`);
      return this.nearestOn(day, this.slotAtClock(clock));
    }

    /** The next slot with data or, if `by` is −1, the last. */
    neighbour(slot, by) {
      return by > 0 ? this.reportedFrom(slot + 1) : this.reportedUpTo(slot - 1);
    }

    /** The `day` of a slot, the number of its `part` of that day, and the slot after that part. */
    partOf(slot) {
      const day = this.dayOf(slot);
      const [first, stop] = this.span(day);
      if (!this.slotsPerPart) return { day, part: 0, stop };
      const part = Math.floor((slot - first) / this.slotsPerPart);
      return { day, part, stop: Math.min(first + (part + 1) * this.slotsPerPart, stop) };
    }

    /** The route and the query of a part's values, and the slot of their first row. */
    source(kind, day, part) {
      const start = this.dayStarts[day] + part * (this.slotsPerPart ?? 0);
      const query = { day: this.days[day], ...(this.slotsPerPart && { part }) };
      return { route: kind, query, first: Math.max(start - this.slotsPerHour, 0) };
    }

    /** The slot of a day that is nearest to `wanted`, with data if that day has any. */
    nearestOn(day, wanted) {
      const [first, stop] = this.span(day);
      const inDay = Math.min(Math.max(wanted, first), stop - 1);
      const near = [this.reportedFrom(inDay), this.reportedUpTo(inDay)];
      return near.find((candidate) => candidate >= first && candidate < stop) ?? inDay;
    }
  };
}
