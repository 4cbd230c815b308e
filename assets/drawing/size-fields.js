// The fields under the drawing tools, which show a shape's size and take a typed one.
window.citytide ??= {};

{
  const TYPING_MS = 450;
  /** `most` is in multiples of the largest radius that the server takes, or of its square. */
  const FIELDS = {
    radius: { label: "Radius", unit: "length", most: 1 },
    length: { label: "Length", unit: "length", most: 20 },
    width: { label: "Width", unit: "length", most: 1 },
    height: { label: "Height", unit: "length", most: 1 },
    area: { label: "Area", unit: "area", most: 1 },
  };

  citytide.SizeFields = class {
    #inputs = {};
    #sizes = {};
    /** The name of the field that holds text which the viewer has not confirmed. */
    #typing;
    #timer;

    /**
     * `listener.typed(name, value)` is called after a pause in typing. Then `listener.confirmed`
     * is called in the same way on Enter or on leaving the field, or else `listener.cancelled()`.
     * `listener.say(text)` gets what is wrong with the text.
     */
    constructor(container, listener) {
      Object.assign(this, { container, listener });
      container.replaceChildren(...Object.keys(FIELDS).map((name) => this.#field(name)));
      this.show({});
    }

    /** Show the fields that are named. 0 is an empty field, and null one that cannot be typed. */
    show(sizes) {
      this.#sizes = sizes;
      this.container.hidden = !Object.keys(sizes).length;
      for (const [name, input] of Object.entries(this.#inputs)) {
        input.parentElement.hidden = !(name in sizes);
        if (name === this.#typing) continue;
        const text = sizes[name] ? citytide.units[FIELDS[name].unit].format(sizes[name]) : "";
        input.disabled = sizes[name] === null;
        input.placeholder = input.disabled ? "–" : "";
        input.removeAttribute("aria-invalid");
        if (input.value === text) continue;
        input.value = text;
        if (input === document.activeElement) input.select();
      }
    }

    /** Drop text that is not confirmed, because the shape that it was for is gone. */
    forget() {
      clearTimeout(this.#timer);
      this.#typing = undefined;
    }

    /** Put the cursor in the first field that can be typed in. */
    focus() {
      this.container.querySelector("label:not([hidden]) input:enabled")?.focus();
    }

    #field(name) {
      const { label, unit } = FIELDS[name];
      const input = Object.assign(document.createElement("input"), {
        id: this.container.id.replace(/size$/, name),
        title: `Type a size, such as ${citytide.units[unit].example}`,
        autocomplete: "off",
        autocapitalize: "off",
        spellcheck: false,
        enterKeyHint: "done",
        maxLength: 30,
      });
      this.#inputs[name] = input;
      input.addEventListener("focus", () => input.select());
      input.addEventListener("input", () => this.#typed(name));
      input.addEventListener("blur", () => this.#confirm(name) || this.#cancel());
      input.addEventListener("keydown", (event) => {
        if (event.key === "Enter") this.#confirm(name);
        if (event.key !== "Escape" || !this.#typing) return;
        event.stopPropagation();
        this.listener.say("");
        this.#cancel();
      });
      return citytide.text.element("label", "", citytide.text.element("span", "", label), input);
    }

    /** A field's value in metres or square metres, or a sentence on what is wrong with it. */
    #read(name) {
      const { label, unit, most } = FIELDS[name];
      const { parse, format, example } = citytide.units[unit];
      const value = parse(this.#inputs[name].value);
      const limit = most * Number(this.container.dataset.maxSize) ** (unit === "area" ? 2 : 1);
      const size = label.toLowerCase();
      if (Number.isNaN(value)) return { fault: `Type the ${size} like ${example}.` };
      if (value >= 1 && value <= limit) return { value };
      return { fault: `The ${size} must be from ${format(1)} to ${format(limit)}.` };
    }

    #typed(name) {
      this.#typing = name;
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => {
        const { value } = this.#read(name);
        if (value) this.listener.typed(name, value);
      }, TYPING_MS);
    }

    /** Whether the field is now free of faults. */
    #confirm(name) {
      if (this.#typing !== name) return true;
      const { value, fault = "" } = this.#read(name);
      this.listener.say(fault);
      if (fault) {
        this.#inputs[name].setAttribute("aria-invalid", true);
        return false;
      }
      this.forget();
      this.listener.confirmed(name, value);
      this.show(this.#sizes);
      return true;
    }

    #cancel() {
      this.forget();
      this.listener.cancelled();
      this.show(this.#sizes);
    }
  };
}
