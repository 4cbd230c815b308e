// Marks the days of `widgets.day_picker`.
window.dashMantineFunctions ??= {};

dashMantineFunctions.markDay = (day, marks) => ({
  "data-holiday": marks.holidays.includes(day) || undefined,
  ...(marks.worked.includes(day) && { weekend: false }),
  "data-gap": ["partial", "empty"].find((kind) => marks[kind].includes(day)),
});
