// The card of `dashboard/pages/data/period.py`. A click on a day or an entry shows it on the map,
// and a second click leaves it out or puts it back.
window.citytide ??= {};
window.dash_clientside ??= {};

{
  const MAP = "data-day-map";
  const CHANGE_NAMES = {
    "leave out": "Leave out",
    "put back": "Put back",
    accept: "It is real",
    unaccept: "Mark as suspect",
  };
  const SECOND_CLICK = { "leave out": "leave it out", "put back": "put it back" };
  const element = (...parts) => citytide.text.element(...parts);
  const byId = (id) => document.getElementById(id);

  const newButton = (className, dataset, ...children) => {
    const button = element("button", className, ...children);
    Object.assign(button.dataset, dataset);
    return button;
  };

  /** Replace some elements, and give the focus to whatever takes the place of the one that had it. */
  const keepingFocus = (replace) => {
    const { focus } = document.activeElement.dataset;
    replace();
    if (!focus || document.activeElement !== document.body) return;
    const successor = document.querySelector(`[data-focus="${CSS.escape(focus)}"]`);
    (successor ?? document.querySelector(".data-day[tabindex='0']")).focus({ preventScroll: true });
  };

  class Period {
    /** The `day` that was clicked last, with the `key` of its entry if it was one. */
    #chosen;
    /** The server's answer about it, once that has arrived. */
    #shown;
    #number = 0;
    #entries = [];

    constructor(card) {
      this.card = card;
      this.calendar = new citytide.PeriodCalendar(byId("data-calendar"));
      card.addEventListener("click", (event) => this.#click(event));
      card.addEventListener("keydown", (event) => {
        // A key that is held down must not leave a day out.
        if (event.repeat && event.key === "Enter") event.preventDefault();
      });
    }

    draw({ days, entries, noneFound }) {
      this.#entries = entries;
      this.card.ariaBusy = false;
      keepingFocus(() => {
        this.calendar.draw(days);
        this.#drawEntries(noneFound);
      });
      const { day, key } = this.#chosen ?? citytide.address.query();
      if (!days.some(({ date }) => date === day)) return;
      this.choose(day, entries.some((entry) => entry.key === key) ? key : "");
    }

    choose(day, key = "") {
      this.#chosen = { day, key };
      this.#shown = undefined;
      this.calendar.select(day);
      for (const item of this.card.querySelectorAll(".data-entry")) {
        const entry = this.#entries.find((each) => each.key === item.dataset.entry);
        const [first, last] = entry.days;
        item.classList.toggle("chosen", key ? entry.key === key : first <= day && day <= last);
      }
      const list = this.card.querySelector(".data-entries");
      const item = list.querySelector(".chosen");
      if (item && !key) list.scrollTop = item.offsetTop;
      citytide.address.remember({ day });
      const hasMap = Boolean(byId(MAP));
      const data = { day, key, hasMap, number: ++this.#number };
      dash_clientside.set_props("data-chosen", { data });
    }

    show(shown) {
      if (shown.number !== this.#number) return;
      this.#shown = shown;
      const [change] = shown.changes;
      const link = Object.assign(element("a", "small", "Open on the Map"), { href: shown.address });
      Object.assign(link.dataset, { page: "/", focus: "link" });
      const dataset = { ...this.#chosen, change, focus: "chosen" };
      const buttons = change ? [newButton("data-button main", dataset, CHANGE_NAMES[change])] : [];
      const again = SECOND_CLICK[change] ? `Click it again to ${SECOND_CLICK[change]}.` : "";
      const note = element("p", "muted small", `${shown.note} ${again}`.trim());
      const heading = byId("data-chosen-heading");
      heading.role = "status";
      keepingFocus(() =>
        heading.replaceChildren(element("h3", "", shown.title), link, ...buttons, note),
      );
      this.card.classList.add("showing");
      dash_clientside.cells.paint(MAP, shown.paint);
      dash_clientside.cells.marked(MAP, shown.marked);
      // An entry's cells are brought into view. Anything else is shown on the whole city.
      if (!(shown.marked.fit && shown.marked.cells.length)) citytide.maps.get(MAP)?.fit();
      // The page must not move under the pointer, unless nothing would show of the answer.
      const { top, bottom } = heading.getBoundingClientRect();
      if (top > innerHeight - 120 || bottom < 0) {
        heading.parentElement.scrollIntoView({ block: "nearest" });
      }
    }

    #click({ target, detail }) {
      const { day, key = "", change } = target.closest("button")?.dataset ?? {};
      // A double click must not count as a second click.
      if (!(day || change) || this.card.ariaBusy === "true" || detail > 1) return;
      if (change) this.#change({ day, key, change });
      else if (day !== this.#chosen?.day || key !== this.#chosen.key) this.choose(day, key);
      else if (SECOND_CLICK[this.#shown?.changes[0]]) {
        this.#change({ day, key, change: this.#shown.changes[0] });
      }
    }

    #change(asked) {
      this.card.ariaBusy = true;
      dash_clientside.set_props("data-change", { data: { ...asked, at: Date.now() } });
    }

    #drawEntries(noneFound) {
      const { scrollTop = 0 } = this.card.querySelector(".data-entries") ?? {};
      const count = this.#entries.filter(({ state }) => state === "suspect").length;
      const spans = count === 1 ? "1 span" : `${count.toLocaleString("en")} spans`;
      const none = this.#entries.length ? "No other data is suspect" : noneFound.slice(0, -1);
      const list = element("ul", "data-entries", ...this.#entries.map((each) => this.#item(each)));
      byId("data-entries").replaceChildren(
        element("h3", "", count ? `${spans} of suspect data` : none),
        element("p", "muted small data-prompt", "Click a day to see its counts on a map."),
        list,
      );
      list.scrollTop = scrollTop;
    }

    #item({ key, state, title, when, where, reason, note, days, changes }) {
      const [day = ""] = days;
      const heading = newButton(
        "plain-button",
        { day, key, focus: key },
        element("span", `badge ${state}`, title),
        element("b", "", when),
        element("span", "muted", day ? where : "outside the period"),
      );
      heading.disabled = !day;
      const buttons = changes.map((change, number) =>
        newButton("data-button", { key, change, focus: `${key} ${number}` }, CHANGE_NAMES[change]),
      );
      const texts = [reason, note].filter(Boolean).map((text) => element("p", "small", text));
      const item = element(
        "li",
        "data-entry",
        heading,
        ...texts,
        element("div", "row", ...buttons),
      );
      item.dataset.entry = key;
      return item;
    }
  }

  let period;
  dash_clientside.period = {
    draw(overview) {
      const card = byId("data-period");
      if (!card) return;
      if (period?.card !== card) period = new Period(card);
      period.draw(overview);
    },
    show: (shown) => void period.show(shown),
    point(click) {
      if (click) period.choose(click.points[0].x.slice(0, 10));
    },
  };
}
