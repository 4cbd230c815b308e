// Sends dropped or chosen files to their draft, a piece at a time, so that none is held in memory.
window.dash_clientside ??= {};

{
  const PIECE_BYTES = 8 << 20;
  const TYPING_MS = 500;
  const element = (...parts) => citytide.text.element(...parts);
  const dropZone = () => document.getElementById("data-drop");
  const megabytes = (bytes) => (bytes / 1e6).toLocaleString("en", { maximumFractionDigits: 1 });
  let queue = Promise.resolve();

  const showProgress = (files, cancel) => {
    const total = files.reduce((sum, file) => sum + file.size, 0);
    const label = element("span", "");
    const bar = Object.assign(element("progress", ""), { max: total, ariaLabel: "Upload" });
    const button = Object.assign(element("button", "", "Cancel"), { onclick: cancel });
    const row = element("div", "data-progress", label, bar, button);
    document.getElementById("data-uploading")?.append(row);
    let sent = 0;
    return {
      advance(name, bytes) {
        sent += bytes;
        bar.value = sent;
        label.textContent = `Uploading ${name}: ${megabytes(sent)} of ${megabytes(total)} MB`;
      },
      remove: () => row.remove(),
    };
  };

  const sendFile = async (url, file, progress, signal) => {
    let offset = 0;
    do {
      const body = file.slice(offset, offset + PIECE_BYTES);
      const query = new URLSearchParams({ name: file.name, size: file.size, offset });
      progress.advance(file.name, 0);
      await citytide.request(`${url}?${query}`, { method: "PUT", body, signal });
      progress.advance(file.name, body.size);
      offset += body.size;
    } while (offset < file.size);
  };

  const send = async (draft, files) => {
    const url = `/_citytide/data/drafts/${draft}`;
    const stop = new AbortController();
    const progress = showProgress(files, () => stop.abort());
    try {
      for (const file of files) await sendFile(url, file, progress, stop.signal);
    } catch (error) {
      citytide.showError(error);
      await citytide.request(`${url}/cancel`, { method: "POST" }).catch(() => {});
    }
    progress.remove();
    if (dropZone()) dash_clientside.set_props("data-changed", { data: Date.now() });
  };

  const upload = (files) => {
    const { draft } = dropZone().dataset;
    citytide.address.remember({ draft });
    if (files.length) queue = queue.then(() => send(draft, files));
  };

  /** The files under an entry of a drop, which may be a folder. */
  const filesUnder = async (entry) => {
    if (entry.name.startsWith(".")) return [];
    if (entry.isFile) return [await new Promise((...settle) => entry.file(...settle))];
    const reader = entry.createReader();
    const files = [];
    for (;;) {
      const entries = await new Promise((...settle) => reader.readEntries(...settle));
      if (!entries.length) return files;
      for (const inner of entries) files.push(...(await filesUnder(inner)));
    }
  };

  const dropped = async (transfer) => {
    const entries = [...transfer.items].map((item) => item.webkitGetAsEntry());
    if (!entries.some((entry) => entry?.isDirectory)) return [...transfer.files];
    const files = (await Promise.all(entries.filter(Boolean).map(filesUnder))).flat();
    const names = files.map((file) => file.name);
    const duplicate = names.find((name, at) => names.indexOf(name) < at);
    if (duplicate)
      throw new Error(`Two files are called ${duplicate}. Drop the folder as a ZIP instead.`);
    return files;
  };

  const picker = Object.assign(document.createElement("input"), {
    id: "data-picker",
    type: "file",
    multiple: true,
    hidden: true,
    onchange() {
      upload([...this.files]);
      this.value = "";
    },
  });
  document.body.append(picker);

  addEventListener("click", ({ target }) => {
    if (target.closest?.("#data-drop")) picker.click();
  });
  // Accept drops anywhere on the page: otherwise the browser opens a file dropped beside the zone.
  for (const kind of ["dragover", "dragleave", "drop"]) {
    addEventListener(kind, (event) => {
      if (!dropZone() || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      dropZone().classList.toggle("over", kind === "dragover");
      if (kind === "drop") dropped(event.dataTransfer).then(upload, citytide.showError);
    });
  }

  let edits = 0;

  dash_clientside.data = {
    open: () => true,
    again: (clicks) => (clicks ? ++edits : dash_clientside.no_update),

    /** Debounce the preview here, and not in the fields, so that "Add" gets all that was typed. */
    async edited() {
      const { callback_context: context, no_update } = dash_clientside;
      const isName = ({ prop_id }) => prop_id.includes('"key":"name"');
      if (context.triggered.every(isName)) return no_update;
      const edit = ++edits;
      await new Promise((resume) => setTimeout(resume, TYPING_MS));
      return edit === edits ? edit : no_update;
    },

    go(place) {
      if (!place) return;
      citytide.address.go(place.path, {
        city: place.city,
        method: citytide.address.query().method,
      });
    },
  };
}
