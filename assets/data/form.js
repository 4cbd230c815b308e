// Stores each field of the Data page's form as it changes, and asks for a new preview.
window.dash_clientside ??= {};

{
  const TYPING_MS = 500;
  const PATH_COLUMN = /\{[^{}/]+\}/g;
  const setProps = (...values) => dash_clientside.set_props(...values);

  /** Sends edits one request at a time, so that an earlier one never arrives after a later one. */
  class Saver {
    #url;
    #waiting = new Map();
    #busy = false;

    add(draft, edit) {
      const url = `/_citytide/data/drafts/${draft}/edits`;
      if (url !== this.#url) this.#waiting.clear();
      this.#url = url;
      this.#waiting.set(JSON.stringify([edit.section, edit.file, edit.key]), edit);
      if (!this.#busy) this.send();
    }

    async send() {
      this.#busy = true;
      while (this.#waiting.size) {
        const body = JSON.stringify([...this.#waiting.values()]);
        this.#waiting.clear();
        const options = { method: "POST", body, keepalive: true };
        await citytide.request(this.#url, options).catch(citytide.showError);
      }
      this.#busy = false;
    }
  }

  const saver = new Saver();
  addEventListener("pagehide", () => saver.send());

  /** Typing a market share chooses that reading, and choosing the other empties the share. */
  const keepInStep = (choice, share, isShareEdited) => {
    if (isShareEdited && share.value && choice.value !== "share") {
      setProps(choice.id, { value: "share" });
    } else if (!isShareEdited && share.value && choice.value === "people") {
      setProps(share.id, { value: "" });
    }
  };

  /** Offer each `{name}` of the files' paths as a column of cells and of times. */
  const offerPathColumns = (fields, { id, value }) => {
    const names = [...new Set(value?.match(PATH_COLUMN))];
    for (const field of fields) {
      if (field.id.section !== id.section || !["cell", "time"].includes(field.id.key)) continue;
      const chosen = [field.value].flat();
      const kept = dash_component_api
        .getLayout(field.id)
        .props.data.filter(({ value }) => !names.includes(value))
        .filter(({ value }) => chosen.includes(value) || !value.match(PATH_COLUMN));
      setProps(field.id, { data: [...names.map((value) => ({ value, label: value })), ...kept] });
    }
  };

  /** How to find the role or the answer that had the focus, once a new guess has replaced it. */
  let findFocused = () => null;
  addEventListener("focusin", ({ target }) => {
    const questions = () => [...document.querySelectorAll(".data-question")];
    const number = questions().indexOf(target.closest?.(".data-question"));
    const role = target.closest?.(".data-files") && CSS.escape(target.ariaLabel);
    findFocused = () =>
      role
        ? document.querySelector(`.data-files input[aria-label="${role}"]`)
        : questions()[number]?.querySelector("input:checked, input:not([type=radio])");
  });

  let edits = 0;

  dash_clientside.dataForm = {
    again: (clicks) => (clicks ? ++edits : dash_clientside.no_update),

    /** Debounce the preview here, and not in the fields, so that "Add" gets all that was typed. */
    async edited(_values, guess, draft) {
      const { callback_context: context, no_update } = dash_clientside;
      const [fields] = context.inputs_list;
      const triggers = context.triggered.map(({ prop_id }) => prop_id);
      const changed = fields.filter(({ id }) =>
        triggers.includes(`${dash_component_api.stringifyId(id)}.value`),
      );
      const fieldOf = (key) => fields.find(({ id }) => id.key === key);
      for (const field of changed) {
        const { section, key } = field.id;
        saver.add(draft, { section, ...guess.storedAs[section], key, value: field.value ?? null });
        if (key === "from_path") offerPathColumns(fields, field);
        if (["counts_are", "market_share"].includes(key) && fieldOf("counts_are")) {
          keepInStep(fieldOf("counts_are"), fieldOf("market_share"), key === "market_share");
        }
      }
      if (changed.every(({ id }) => id.key === "name")) return no_update;
      const edit = ++edits;
      await new Promise((resume) => setTimeout(resume, TYPING_MS));
      return edit === edits ? edit : no_update;
    },

    async refocus() {
      await new Promise(requestAnimationFrame);
      if (document.activeElement === document.body) findFocused()?.focus({ preventScroll: true });
    },

    shareEdited() {
      const { inputs_list: fields, triggered_id: id } = dash_clientside.callback_context;
      keepInStep(...fields, id === "data-share");
    },
  };
}
