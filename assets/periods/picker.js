// The period picker, which `dashboard/periods/picker.py` lays out. Each change applies at once.
window.citytide ??= {};

{
  const create = (...parts) => React.createElement(...parts);
  const KINDS = { all: "All days", working: "Working days", off: "Days off" };
  const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

  const chip = (text, isChosen, onClick, props) =>
    create(
      "button",
      {
        key: text,
        type: "button",
        className: "period-chip",
        "aria-pressed": isChosen,
        onClick,
        ...props,
      },
      text,
    );

  const row = (label, className, ...children) =>
    create(
      "div",
      { className: "period-row", role: "group", "aria-label": label },
      create("span", { className: "muted" }, label),
      create("div", { className }, ...children),
    );

  const to = () => create("span", { className: "muted period-to" }, "to");

  const datesRow = ({ id, period, calendar, change }) => {
    const { addDays, daysBetween } = citytide.times;
    const [first, last] = [period.from.slice(0, 10), citytide.periods.lastDay(period)];
    const length = Math.max(daysBetween(first, last), 0);
    const inData = (day) => [calendar.first, day, calendar.last].sort()[1];
    const setDays = (start, end) => change({ from: start, to: addDays(end, 1) });
    const field = (part, name, value, set) =>
      create(citytide.DayField, {
        id: `${id}-${part}`,
        name,
        value,
        period: calendar,
        setProps: (props) => set(props.value),
      });
    // A day that passes the other end takes that end with it, and the period keeps its length.
    return row(
      "Dates",
      "period-span",
      field("from", "First day", first, (day) =>
        setDays(day, day > last ? inData(addDays(day, length)) : last),
      ),
      to(),
      field("to", "Last day", last, (day) =>
        setDays(day < first ? inData(addDays(day, -length)) : first, day),
      ),
    );
  };

  const daysRow = ({ period, change }) => {
    const { weekdays } = citytide.periods;
    const chosen = period.days.split(",");
    const toggle = (day) => {
      const days = weekdays.map(([each]) => each).filter((d) => chosen.includes(d) !== (d === day));
      change({ days: days.length % 7 ? days.join(",") : "all" });
    };
    const kinds = Object.entries(KINDS).map(([days, text]) =>
      chip(text, period.days === days, () => change({ days }), { "data-days": days }),
    );
    const days = weekdays.map(([day, name]) =>
      chip(name.slice(0, 3), chosen.includes(day), () => toggle(day), {
        "data-days": day,
        "aria-label": `${name}s`,
      }),
    );
    const line = (chips) => create("div", { className: "period-chips" }, chips);
    return row("Days", "period-days", line(kinds), line(days));
  };

  const hoursRow = ({ id, period, change }) => {
    const { clocks, hoursBetween } = citytide.periods;
    const [start, end] = clocks(period);
    const field = (part, name, value, hours) =>
      create(citytide.TimeField, {
        id: `${id}-${part}`,
        name,
        value,
        setProps: (props) => change({ hours: hours(props.value) }),
      });
    // A time that meets the other end moves that end by an hour, so the hours are never empty.
    const shifted = (time, hours) =>
      `${String((Number(time.slice(0, 2)) + hours + 24) % 24).padStart(2, "0")}${time.slice(2)}`;
    return row(
      "Hours",
      "period-span period-hours",
      field("start", "Start of the hours", start, (time) =>
        hoursBetween(time, time === end ? shifted(time, 1) : end),
      ),
      to(),
      field("end", "End of the hours", end, (time) =>
        hoursBetween(time === start ? shifted(time, -1) : start, time),
      ),
      chip("All hours", period.hours === "all", () => change({ hours: "all" })),
    );
  };

  const periodForm = (props) =>
    create(
      "div",
      { className: "period-form", id: props.id },
      datesRow(props),
      daysRow(props),
      hoursRow(props),
    );

  const fullForm = ({ id, data, calendar, pairs }, choose, close) => {
    const { periods } = citytide;
    const [period, versus] = periods.read(data);
    const pairChips = pairs.map(({ title, query }) =>
      chip(title, periods.isSame(query, data), () => {
        choose(...periods.read(query));
        close();
      }),
    );
    const compare = create(MantineCore.Switch, {
      id: `${id}-compare`,
      label: "Compare with another period",
      size: "xs",
      checked: Boolean(versus),
      onChange: () => choose(...(versus ? [period] : periods.suggestPair(period, calendar))),
    });
    // What the two periods share changes in both, unless they would then be the same period.
    const changeFirst = (changes) => {
      const isShared = versus && Object.keys(changes).every((key) => versus[key] === period[key]);
      const isOnlyShared = versus && periods.isSame(period, versus);
      choose(
        { ...period, ...changes },
        isShared && !isOnlyShared ? { ...versus, ...changes } : versus,
      );
    };
    return [
      periodForm({ id: `${id}-first`, period, calendar, change: changeFirst }),
      create(
        "div",
        { className: "row spread period-section" },
        compare,
        versus && chip("Swap", undefined, () => choose(versus, period), { id: `${id}-swap` }),
      ),
      versus &&
        periodForm({
          id: `${id}-second`,
          period: versus,
          calendar,
          change: (changes) => choose(period, { ...versus, ...changes }),
        }),
      pairs.length > 0 &&
        create(
          "div",
          { className: "period-section period-pairs" },
          create("div", { className: "muted" }, "Common comparisons"),
          create("div", { className: "period-chips" }, pairChips),
        ),
    ];
  };

  const datesForm = ({ id, data, calendar }, choose) => {
    const [period] = citytide.periods.read(data);
    const change = (changes) => choose({ ...period, ...changes });
    const all = { from: calendar.first, to: citytide.times.addDays(calendar.last, 1) };
    const isAll = period.from === all.from && period.to === all.to;
    return [
      datesRow({ id: `${id}-first`, period, calendar, change }),
      row(
        "",
        "period-chips",
        chip("All dates", isAll, () => change(all)),
      ),
    ];
  };

  citytide.PeriodPicker = (props) => {
    const { Popover } = MantineCore;
    const { periods } = citytide;
    const { id, data, datesOnly, setProps } = props;
    const [opened, setOpened] = React.useState(false);
    const button = React.useRef(null);
    const close = () => {
      setOpened(false);
      button.current.focus();
    };
    const choose = (period, versus) => {
      const next = periods.query(period, versus);
      if (!periods.isSame(next, data)) setProps({ data: next });
    };

    // A field's calendar lies outside the form, so the popover's own test would close the form.
    React.useEffect(() => {
      if (!opened) return;
      const closeIfOutside = ({ target }) => {
        if (button.current.contains(target) || target.closest(".period-popover, .calendar")) return;
        // A field takes its text when it loses the focus.
        document.activeElement.blur();
        setOpened(false);
      };
      document.addEventListener("pointerdown", closeIfOutside, true);
      return () => document.removeEventListener("pointerdown", closeIfOutside, true);
    }, [opened]);

    const [period, versus] = periods.read(data);
    const name = datesOnly ? periods.datesText(period) : capitalised(periods.describe(period));
    const against = versus && `against ${periods.describe(versus, period)}`;
    const title = [datesOnly && "Dates:", name, against].filter(Boolean).join(" ");
    const target = create(
      "button",
      {
        id,
        ref: button,
        type: "button",
        className: `period-button${datesOnly ? " dates-only" : ""}`,
        title,
        "aria-label": title,
        onClick: () => setOpened(!opened),
      },
      create("span", { className: "icon icon-calendar" }),
      !datesOnly &&
        create(
          "span",
          { className: "period-name" },
          name,
          versus && " ",
          versus && create("span", { className: "muted" }, against),
        ),
    );
    const onKeyDown = ({ key, target: focused }) => {
      const isInUse = focused.closest("[data-mantine-stop-propagation], .calendar");
      if (key === "Escape" && !isInUse) close();
    };
    return create(
      Popover,
      {
        id,
        opened,
        position: "bottom-start",
        // The small form opens above the Map's time bar, and does not cover it.
        offset: datesOnly ? 44 : 8,
        shadow: "md",
        radius: "md",
        trapFocus: true,
        closeOnEscape: false,
        closeOnClickOutside: false,
        withRoles: false,
        transitionProps: { duration: 0 },
      },
      create(
        Popover.Target,
        null,
        React.cloneElement(target, { "aria-haspopup": "dialog", "aria-expanded": opened }),
      ),
      create(
        Popover.Dropdown,
        { className: "period-popover", role: "dialog", "aria-label": "Period", onKeyDown },
        create("span", { tabIndex: -1, "data-autofocus": true, className: "period-start" }),
        ...(datesOnly ? datesForm : fullForm)(props, choose, close),
      ),
    );
  };
}
