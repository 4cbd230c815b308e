// The fields for a day and for a time of day, which `dashboard/ui/fields.py` lays out.
//
// The text belongs to the viewer while they type. `value` changes only when the text is complete,
// or on Enter or on leaving the field. Text that cannot be read stays, with a message under it.
// When the viewer changes a value, the field's input sends a "fieldchange" event at once.
window.citytide ??= {};
window.dashMantineFunctions ??= {};

{
  const create = (...parts) => React.createElement(...parts);

  /** The `enter` and `reset` of each field on the page, by its id. */
  const mounted = new Map();

  /**
   * The state of a field, the properties of its input, and its message.
   * `kind` is "day" or "time", `read` is a reader of `times.js`, and `format` writes a value.
   */
  const useField = ({ id, value, partner, setProps }, { kind, read, format }) => {
    /** What the viewer typed. It is null while the field shows its value. */
    const [text, setText] = React.useState(null);
    const [message, setMessage] = React.useState(null);
    const input = React.useRef(null);
    const latest = React.useRef(value);
    /** The weekday that the field wrote. It no longer counts once the rest of the day is edited. */
    const oldWeekday = React.useRef();
    const isFocused = () => document.activeElement === input.current;

    const reset = () => {
      setText(null);
      setMessage(null);
    };

    const commit = (next) => {
      const before = latest.current;
      if (next === before) return;
      latest.current = next;
      setProps({ value: next });
      const detail = { value: next, before };
      input.current.dispatchEvent(new CustomEvent("fieldchange", { detail, bubbles: true }));
    };

    /** Read a text. If it has both a day and a time, `rest` is the part for the partner field. */
    const interpret = (whole) => {
      const typed = whole.startsWith(oldWeekday.current) ? whole.slice(4) : whole;
      const both = citytide.times.split(typed);
      if (!both) return read(typed);
      const rest = both[kind === "day" ? "time" : "day"];
      const extra = partner ? { rest } : { note: `Only the ${kind} was taken.` };
      return { ...read(both[kind]), ...extra, complete: false };
    };

    const accept = (reading) => {
      commit(reading.value);
      if (reading.rest) mounted.get(partner).enter(reading.rest);
      setMessage(reading.note ? { tone: "note", text: reading.note } : null);
    };

    /** Take a finished text, or say why it cannot be taken. An empty one restores the value. */
    const enter = (typed) => {
      if (!typed.trim()) return reset();
      const reading = interpret(typed);
      setText(reading.fault ? typed : null);
      if (!reading.fault) return accept(reading);
      setMessage({ tone: "problem", text: reading.fault, choices: reading.choices });
    };

    const onChange = ({ target, nativeEvent }) => {
      const isPasted = nativeEvent.inputType === "insertFromPaste";
      const weekday = value ? format(value).match(/^[A-Z][a-z]{2} /)?.[0] : undefined;
      if (text === null) oldWeekday.current = weekday;
      if (isPasted || !target.value.startsWith(oldWeekday.current)) oldWeekday.current = undefined;
      setText(target.value);
      const reading = interpret(target.value);
      const isAtEnd = target.selectionStart === target.value.length;
      if (reading.fault) setMessage(null);
      else if (isAtEnd && (reading.complete || isPasted)) accept(reading);
      else setMessage({ tone: "preview", text: `Press Enter for ${format(reading.value)}` });
    };

    const choose = (next) => {
      reset();
      commit(next);
    };

    React.useEffect(() => {
      mounted.set(id, { enter, reset });
      return () => mounted.delete(id);
    });

    // A value that the page sets replaces the text, unless the viewer is typing.
    React.useEffect(() => {
      if (value !== latest.current && !isFocused()) reset();
      latest.current = value;
    }, [value]);

    // Text that the viewer has not touched stays selected, so that typing replaces it.
    React.useLayoutEffect(() => {
      if (text === null && isFocused()) input.current.select();
    }, [text, value]);

    const inputProps = {
      id,
      ref: input,
      size: "xs",
      value: text ?? (value ? format(value) : ""),
      error: message?.tone === "problem",
      autoComplete: "off",
      spellCheck: false,
      maxLength: 80,
      "aria-errormessage": `${id}-message`,
      onFocus: ({ target }) => target.select(),
      onBlur: () => text !== null && enter(text),
      onMouseDown(event) {
        if (isFocused()) return;
        // The click would otherwise put a cursor in the text that the focus has just selected.
        event.preventDefault();
        input.current.focus();
      },
      onKeyDown({ key, nativeEvent }) {
        if (text === null || nativeEvent.isComposing) return;
        if (key === "Enter") enter(text);
        if (key === "Escape") reset();
      },
      // Escape then restores the field, and leaves a dialog around it open.
      "data-mantine-stop-propagation": text !== null || undefined,
    };

    const choiceButton = (choice) =>
      create(
        "button",
        { key: choice, type: "button", onClick: () => choose(choice) },
        format(choice),
      );
    const messageElement =
      message &&
      create(
        "div",
        {
          id: `${id}-message`,
          className: `field-message ${message.tone}`,
          role: message.tone === "problem" ? "alert" : "status",
        },
        message.text,
        message.choices?.map(choiceButton),
      );
    return { input, inputProps, messageElement, onChange, choose };
  };

  const labelled = ({ label, name }) => ({ label, "aria-label": name });

  /** Gives each day of a calendar its date and its marks. Mantine calls it by name. */
  dashMantineFunctions.markDay = (day, marks) => ({
    "data-date": day,
    "data-holiday": marks.holidays.includes(day) || undefined,
    ...(marks.worked.includes(day) && { weekend: false }),
    "data-gap": ["partial", "empty"].find((kind) => marks[kind].includes(day)),
  });

  const calendarOf = ({ value, period }) =>
    create(dash_mantine_components.DatePicker, {
      value,
      defaultDate: value ?? period.last,
      minDate: period.first,
      maxDate: period.last,
      disabledDates: period.empty,
      weekendDays: period.weekend,
      getDayProps: { function: "markDay", options: period },
      hideOutsideDates: true,
      size: "xs",
      setProps() {},
    });

  const DayField = (props) => {
    const { Popover, TextInput } = MantineCore;
    const [opened, setOpened] = React.useState(false);
    const dropdown = React.useRef(null);
    const field = useField(props, {
      kind: "day",
      read: (text) => citytide.times.readDay(text, props.period),
      format: citytide.times.dayName,
    });
    const closeToInput = () => {
      setOpened(false);
      field.input.current.focus();
    };

    // On a touch screen, this button opens the calendar without the keyboard.
    const button = create(
      "button",
      {
        type: "button",
        className: "plain-button field-calendar",
        tabIndex: -1,
        "aria-label": "Open the calendar",
        onClick: () => setOpened(!opened),
      },
      create("span", { className: "icon icon-calendar" }),
    );
    const input = create(TextInput, {
      ...field.inputProps,
      ...labelled(props),
      leftSection: button,
      onClick: () => setOpened(true),
      onChange(event) {
        setOpened(false);
        field.onChange(event);
      },
      onKeyDown(event) {
        field.inputProps.onKeyDown(event);
        if (["Enter", "Escape", "Tab"].includes(event.key)) setOpened(false);
        if (event.key !== "ArrowDown") return;
        event.preventDefault();
        ReactDOM.flushSync(() => setOpened(true));
        setTimeout(() => dropdown.current?.querySelector("td [tabindex='0']")?.focus(), 50);
      },
      ...(opened && { "data-mantine-stop-propagation": true }),
    });
    const calendar = create(
      Popover.Dropdown,
      {
        ref: dropdown,
        className: "calendar",
        onClick({ target, detail }) {
          const day = target.closest("[data-date]:enabled")?.dataset.date;
          if (!day) return;
          field.choose(day);
          const byKeyboard = detail === 0;
          if (byKeyboard) closeToInput();
          else setOpened(false);
        },
        onKeyDown: ({ key }) => key === "Escape" && closeToInput(),
      },
      opened && calendarOf(props),
    );
    const popover = { opened, onChange: setOpened, position: "bottom-start", withRoles: false };
    return create(
      "div",
      { className: "field day-field" },
      create(
        Popover,
        { ...popover, shadow: "md", transitionProps: { duration: 0 } },
        create(Popover.Target, null, create("div", null, input)),
        calendar,
      ),
      field.messageElement,
    );
  };

  /** With `hours`, the field takes only those whole hours, and lists them. */
  const TimeField = (props) => {
    const { Combobox, TextInput, useCombobox } = MantineCore;
    const { hours } = props;
    const read = (text) => {
      const reading = citytide.times.readTime(text);
      if (!hours || reading.fault || hours.includes(reading.value)) return reading;
      const otherMidnight = { "00:00": "24:00", "24:00": "00:00" }[reading.value];
      if (otherMidnight) return { ...reading, value: otherMidnight };
      return { fault: `Type a whole hour, such as ${reading.value.slice(0, 2)}:00.` };
    };
    const field = useField(props, { kind: "time", read, format: (time) => time });
    const store = useCombobox();
    const wrapped = (control) =>
      create("div", { className: "field time-field" }, control, field.messageElement);
    const inputProps = { ...field.inputProps, ...labelled(props), onChange: field.onChange };
    if (!hours) return wrapped(create(TextInput, inputProps));

    const close = () => {
      store.closeDropdown();
      store.resetSelectedOption();
    };
    const input = create(TextInput, {
      ...inputProps,
      rightSection: create(Combobox.Chevron, { size: "xs" }),
      rightSectionPointerEvents: "none",
      onClick: () => store.openDropdown(),
      onChange(event) {
        close();
        field.onChange(event);
      },
      onBlur() {
        close();
        inputProps.onBlur();
      },
    });
    const options = hours.map((hour) => create(Combobox.Option, { key: hour, value: hour }, hour));
    const onOptionSubmit = (hour) => {
      field.choose(hour);
      close();
    };
    return wrapped(
      create(
        Combobox,
        { store, onOptionSubmit, size: "xs", shadow: "md", keepMounted: false },
        create(Combobox.Target, null, input),
        create(
          Combobox.Dropdown,
          null,
          create(Combobox.Options, { className: "field-hours" }, options),
        ),
      ),
    );
  };

  // Dash finds a component at `window[namespace][type]`.
  Object.assign(citytide, { DayField, TimeField });

  citytide.fields = {
    /** Drop all unfinished text and messages, because the fields now show something else. */
    reset() {
      for (const field of mounted.values()) field.reset();
    },
  };

  // A button that acts on the fields must not use an earlier value in place of unreadable text.
  const stopAtFault = (event) => {
    const scope = event.target.closest?.("[data-reads-fields]")?.dataset.readsFields;
    const faulty = scope && document.querySelector(`.field [id^=${scope}-][aria-invalid=true]`);
    if (!faulty) return;
    event.stopPropagation();
    faulty.focus();
    citytide.showError(new citytide.Fault(`Correct “${faulty.ariaLabel}” first.`));
  };
  addEventListener("click", stopAtFault, { capture: true });
}
