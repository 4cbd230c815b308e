// Typical days, as a timeline in which each "day" is a kind of day, and has no date.
window.citytide ??= {};

citytide.TypicalTimeline = class extends citytide.Timeline {
  /** Playback and the arrow keys go from a day's end to its own start. */
  repeats = true;

  /** Takes the result of `period_frames.typical_days`. */
  constructor({ query, minutes, kinds }, { slotMinutes, slotsPerHour }) {
    const rows = minutes.length;
    super({
      slotMinutes,
      slotsPerHour,
      days: kinds.map(({ days }) => days),
      dayStarts: Array.from({ length: kinds.length + 1 }, (_, day) => day * rows),
      reported: kinds.flatMap(({ reported }, day) =>
        reported.map((run) => run.map((row) => day * rows + row)),
      ),
    });
    Object.assign(this, { query, minutes, kinds, rows });
  }

  /** A kind of day that the dates lack has no slots. */
  has(slot) {
    return super.has(slot) && this.kinds[this.dayOf(slot)].reported.length > 0;
  }

  rowOf(slot) {
    return Math.floor(slot) % this.rows;
  }

  /** The kind of day, as the value of `days` in a period's query. */
  date(slot) {
    return this.days[this.dayOf(slot)];
  }

  time(slot) {
    return new Date(60_000 * this.minutes[this.rowOf(slot)]).toISOString().slice(11, 16);
  }

  dayName(slot) {
    return this.kinds[this.dayOf(slot)].name;
  }

  shortDay(slot) {
    return this.dayName(slot).replace(/^Typical (.)/, (_, first) => first.toUpperCase());
  }

  format(slot) {
    return this.time(slot);
  }

  /** The slot of a day that holds a time such as "14:00"; NaN if that is unreadable. */
  parse(text, day) {
    if (!/^([01]\d|2[0-3]):[0-5]\d$/.test(text)) return Number.NaN;
    const since = this.minutes.map((start) => (citytide.times.minutes(text) - start + 1440) % 1440);
    return day * this.rows + since.indexOf(Math.min(...since));
  }

  /** The position on another day, some minutes later by the clock. */
  shifted(position, day, minutes) {
    const rows = Math.floor(minutes / this.slotMinutes) % this.rows;
    return day * this.rows + ((position + rows + this.rows) % this.rows);
  }

  sameTimeOn(day, slot) {
    return this.nearestOn(day, day * this.rows + this.rowOf(slot));
  }

  neighbour(slot, by) {
    const day = this.dayOf(slot);
    const [first, stop] = this.span(day);
    const next = super.neighbour(slot, by);
    if (next >= first && next < stop) return next;
    return by > 0 ? this.reportedFrom(first) : this.reportedUpTo(stop - 1);
  }

  /** The route and the query of a day's values, and the slot of their first row. */
  source(_kind, day) {
    const query = { ...this.query, days: this.days[day] };
    return { route: "typical", query, first: this.dayStarts[day] - this.slotsPerHour };
  }
};
