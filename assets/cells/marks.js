// Looks up the marks of `dashboard/maps/marks.py`: spans of suspect or left-out data.
window.citytide ??= {};

citytide.marks = {
  /** The marks that cover a slot, or any slot from `first` up to `stop`. */
  during: (marks, first, stop = first + 1) =>
    marks.filter(({ start, end }) => start < stop && end > first),

  /** The lines for a cell's tooltip. A mark without cells covers the whole city. */
  describe: (marks, slot, cell) =>
    citytide.marks
      .during(marks, slot)
      .filter(({ cells }) => !cells.length || cells.includes(cell))
      .map(({ label }) => label),
};
