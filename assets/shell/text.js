// Formats numbers as `dashboard/wording/__init__.py` does, and builds elements from plain text.
window.citytide ??= {};

{
  const rounded = new Intl.NumberFormat("en", {
    maximumSignificantDigits: 3,
    maximumFractionDigits: 0,
    roundingPriority: "lessPrecision",
  });
  const sign = (value) => (value < 0 ? "−" : "+");

  citytide.text = {
    people: (count) => (Number.isFinite(count) ? rounded.format(Math.abs(count)) : "–"),
    signed: (count) => sign(Math.round(count)) + citytide.text.people(count),
    score: (z) => (Number.isFinite(z) ? sign(z) + Math.abs(z).toFixed(1) : "–"),
    days: (count) => `${count.toLocaleString("en")} day${count === 1 ? "" : "s"}`,

    /** A change as a percentage with its sign, as `change_share` in `wording/periods.py` has it. */
    share(change) {
      if (!Number.isFinite(change)) return "–";
      const digits = Math.abs(change) < 0.0995 ? 1 : 0;
      const size = Math.abs(100 * change).toFixed(digits);
      const grouped = Number(size).toLocaleString("en", { minimumFractionDigits: digits });
      return `${Number(size) ? sign(change) : ""}${grouped}%`;
    },

    /** The elements of a figure, with its name above and any notes below. */
    stat(label, value, ...notes) {
      const { element } = citytide.text;
      return [
        element("div", "stat-label", label),
        element("div", "stat-value", value),
        ...notes.filter(Boolean).map((note) => element("div", "muted small", note)),
      ];
    },

    /** A new element. Strings among its children are never read as markup. */
    element(tag, className, ...children) {
      const element = Object.assign(document.createElement(tag), { className });
      element.append(...children);
      return element;
    },
  };
}
