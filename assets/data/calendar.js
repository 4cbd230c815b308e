// A calendar of the whole period, a grid for each month. It is one stop for the Tab key.
window.citytide ??= {};

{
  const MONTH = new Intl.DateTimeFormat("en", { timeZone: "UTC", month: "long", year: "numeric" });
  const STATE_NAMES = {
    suspect: "Suspect",
    "part-suspect": "Partly suspect",
    marked: "Suspect but in use",
    "left-out": "Left out",
    "part-left-out": "Partly left out",
    "no-data": "No data",
    gaps: "Gaps",
    holiday: "Holiday",
    "day-off": "Weekend",
  };
  const KEY_STEPS = {
    ArrowLeft: -1,
    ArrowRight: 1,
    ArrowUp: -7,
    ArrowDown: 7,
    PageUp: -28,
    PageDown: 28,
    Home: -Infinity,
    End: Infinity,
  };
  const element = (...parts) => citytide.text.element(...parts);

  citytide.PeriodCalendar = class {
    #buttons = [];

    constructor(container) {
      this.months = element("div", "data-months");
      this.legend = element("div", "data-legend muted small");
      container.replaceChildren(this.months, this.legend);
      this.months.addEventListener("keydown", (event) => this.#move(event));
      this.months.addEventListener("focusin", ({ target }) => this.#makeTabStop(target));
    }

    /** Draw the `days` of `dashboard/pages/data/overview.py`. */
    draw(days) {
      const { scrollTop } = this.months;
      this.#buttons = days.map((day) => this.#button(day));
      const byMonth = new Map();
      for (const button of this.#buttons) {
        const month = button.dataset.day.slice(0, 7);
        byMonth.set(month, [...(byMonth.get(month) ?? []), button]);
      }
      this.months.replaceChildren(...[...byMonth.values()].map((each) => this.#month(each)));
      this.months.scrollTop = scrollTop;
      this.#makeTabStop(this.#buttons[0]);
      const present = new Set(days.flatMap(({ states }) => states));
      const keys = Object.entries(STATE_NAMES)
        .filter(([state]) => present.has(state))
        .map(([state, name]) => element("span", "", this.#sample(state), name));
      this.legend.replaceChildren(...keys);
    }

    /** Outline the day that is shown, and scroll the months, but not the page, to it. */
    select(date) {
      for (const button of this.#buttons) {
        button.setAttribute("aria-pressed", button.dataset.day === date);
      }
      const chosen = this.#buttons.find((button) => button.dataset.day === date);
      if (!chosen) return;
      this.#makeTabStop(chosen);
      const [box, day] = [this.months, chosen].map((each) => each.getBoundingClientRect());
      if (day.top < box.top || day.bottom > box.bottom) {
        this.months.scrollTop += day.top - box.top - box.height / 2;
      }
    }

    #sample(state) {
      return Object.assign(element("span", `data-day ${state}`, "1"), { ariaHidden: true });
    }

    #button({ date, name, states }) {
      const button = element("button", ["data-day", ...states].join(" "), +date.slice(8));
      const label = [name, ...states.map((state) => STATE_NAMES[state].toLowerCase())].join(", ");
      Object.assign(button, { title: label, ariaLabel: label, tabIndex: -1 });
      Object.assign(button.dataset, { day: date, focus: date });
      return button;
    }

    #month(buttons) {
      const first = new Date(buttons[0].dataset.day);
      buttons[0].style.gridColumnStart = first.getUTCDay() || 7;
      const weekdays = [..."MTWTFSS"].map((letter) =>
        Object.assign(element("span", "muted", letter), { ariaHidden: true }),
      );
      const name = MONTH.format(first);
      const month = element("div", "data-month", element("b", "", name), ...weekdays, ...buttons);
      return Object.assign(month, { role: "group", ariaLabel: name });
    }

    #makeTabStop(target) {
      if (!this.#buttons.includes(target)) return;
      for (const button of this.#buttons) button.tabIndex = button === target ? 0 : -1;
    }

    #move(event) {
      const step = KEY_STEPS[event.key];
      if (!step || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      const position = this.#buttons.indexOf(event.target) + step;
      this.#buttons[Math.min(Math.max(position, 0), this.#buttons.length - 1)].focus();
    }
  };
}
