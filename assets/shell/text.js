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

    /** A new element. Strings among its children are never read as markup. */
    element(tag, className, ...children) {
      const element = Object.assign(document.createElement(tag), { className });
      element.append(...children);
      return element;
    },
  };
}
