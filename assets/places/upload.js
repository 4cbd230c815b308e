// Uploads a file of places, on the Places page and on the Map. The places are saved at once, and a
// note then offers to read the file another way.
window.citytide ??= {};

/**
 * `holder` is an `upload_button`. `note(kind, ...parts)` shows what happened, `saved(answer)` is
 * called after each reading, and `undo(ids)` deletes the places that the file added.
 */
citytide.placeUpload = (holder, { city, dropZone, note, saved, undo }) => {
  const { element } = citytide.text;
  const { accept, maxBytes } = holder.dataset;
  const input = Object.assign(document.createElement("input"), { type: "file", accept });
  input.hidden = true;

  const link = (text, run) => {
    const button = element("button", "places-link", text);
    button.addEventListener("click", () => run().catch(citytide.showError));
    return button;
  };

  const columnChoice = (file, { columns, column }) => {
    const select = element("select", "", ...columns.map((name) => new Option(name, name)));
    select.value = column;
    select.addEventListener("change", () => send(file, { column: select.value }));
    return element("label", "", "Names from ", select);
  };

  const report = (file, answer) => {
    const { ids, added, examples, shapes, columns, column, notes } = answer;
    const isJoined = shapes > 1 && ids.length === 1;
    const names = examples.map((name) => `“${name}”`).join(", ");
    const what =
      ids.length === 1
        ? names + (isJoined ? `, made of ${shapes.toLocaleString("en")} shapes,` : "")
        : `${ids.length.toLocaleString("en")} places, such as ${names},`;
    const isRepeat = !added.length && !answer.isAfresh;
    const text = isRepeat
      ? `${file.name} is saved already, so nothing was added.`
      : `Saved ${what} from ${file.name}.`;
    const choices = [
      columns.length > 1 && !isJoined && columnChoice(file, answer),
      ids.length > 1 && link("Take them as one place", () => send(file, { joined: 1 })),
      isJoined && link("Take each shape as a place", () => send(file, { column: column ?? "" })),
      !isRepeat && link("Undo", () => undo(ids.filter((id) => id.startsWith(answer.token)))),
    ];
    const lines = notes.map((line) => element("div", "muted", line));
    note("good", text, ...lines, element("div", "places-choices", ...choices.filter(Boolean)));
  };

  const send = async (file, options = {}) => {
    try {
      if (file.size > Number(maxBytes)) {
        const limit = `${maxBytes / 2 ** 20} MB`;
        throw new citytide.Fault(
          `${file.name}: is over ${limit}. Simplify its shapes, or keep fewer.`,
        );
      }
      note("", `Reading ${file.name}…`);
      const query = new URLSearchParams({ city, name: file.name, ...options });
      const request = { method: "POST", body: file };
      const response = await citytide.request(`/_citytide/places/upload?${query}`, request);
      const answer = await response.json();
      if (!holder.isConnected) return;
      if (answer.canJoin) {
        const join = link("Take them as one place", () => send(file, { joined: 1 }));
        return note("problem", answer.fault, element("div", "places-choices", join));
      }
      if (answer.fault) throw new citytide.Fault(answer.fault);
      report(file, { ...answer, isAfresh: Object.keys(options).length > 0 });
      saved(answer);
    } catch (error) {
      if (!(error instanceof citytide.Fault)) throw error;
      if (holder.isConnected) note("problem", `${error.message} Nothing was changed.`);
    }
  };

  holder.append(input);
  holder.querySelector("button").addEventListener("click", () => input.click());
  input.addEventListener("change", () => {
    const [file] = input.files;
    input.value = "";
    if (file) send(file);
  });
  const hasFile = (event) => event.dataTransfer?.types.includes("Files");
  dropZone.addEventListener("dragover", (event) => hasFile(event) && event.preventDefault());
  dropZone.addEventListener("drop", (event) => {
    if (!hasFile(event)) return;
    event.preventDefault();
    const { files } = event.dataTransfer;
    if (files.length === 1) send(files[0]);
    else note("problem", "Drop one file at a time. Put a shapefile's parts in one ZIP.");
  });
};
