// Sends dropped or chosen files to their draft, a piece at a time, so that none is held in memory.
window.dash_clientside ??= {};

{
  const MIN_PIECE_BYTES = 64 << 10;
  /** A proxy may limit the size of a request, so this shrinks until a piece is accepted. */
  let pieceBytes = 8 << 20;
  const element = (...parts) => citytide.text.element(...parts);
  const dropZone = () => document.getElementById("data-drop");
  const megabytes = (bytes) => (bytes / 1e6).toLocaleString("en", { maximumFractionDigits: 1 });
  let queue = Promise.resolve();

  const showProgress = (files, cancel) => {
    const total = files.reduce((sum, { file }) => sum + file.size, 0);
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

  const sendFile = async (url, { file, folder }, progress, signal) => {
    let offset = 0;
    for (;;) {
      const body = file.slice(offset, offset + pieceBytes);
      const query = new URLSearchParams({ name: file.name, folder, size: file.size, offset });
      progress.advance(file.name, 0);
      try {
        await citytide.request(`${url}?${query}`, { method: "PUT", body, signal });
      } catch (error) {
        if (error.status !== 413 || body.size <= MIN_PIECE_BYTES) throw error;
        pieceBytes = Math.max(body.size >> 1, MIN_PIECE_BYTES);
        continue;
      }
      progress.advance(file.name, body.size);
      offset += body.size;
      if (offset >= file.size) return;
    }
  };

  /** Files from several folders can be dragged together, and one must not replace another. */
  const requireDistinct = (files) => {
    const paths = new Set();
    for (const { file, folder } of files) {
      const path = `${folder}/${file.name}`;
      if (paths.has(path)) {
        throw new citytide.Fault(`Two files are called ${file.name}. Drop their folders instead.`);
      }
      paths.add(path);
    }
  };

  /** The notice stays until the next upload, since the files that did arrive may look complete. */
  const showFault = (fault, left, total) => {
    const count = total > 1 ? `\n${left} of ${total} files did not arrive.` : "";
    const notice = element("div", "notice problem", fault.message + count);
    document.getElementById("data-uploading")?.append(Object.assign(notice, { role: "alert" }));
  };
  const clearFaults = () => {
    for (const notice of document.querySelectorAll("#data-uploading .notice")) notice.remove();
  };

  const send = async (draft, files) => {
    const url = `/_citytide/data/drafts/${draft}`;
    const stop = new AbortController();
    const progress = showProgress(files, () => stop.abort());
    let left = files.length;
    try {
      requireDistinct(files);
      for (const file of files) {
        await sendFile(url, file, progress, stop.signal);
        left--;
      }
    } catch (error) {
      if (error instanceof citytide.Fault) showFault(error, left, files.length);
      else citytide.showError(error);
      await citytide.request(`${url}/cancel`, { method: "POST" }).catch(() => {});
    }
    progress.remove();
    if (dropZone()) dash_clientside.set_props("data-changed", { data: Date.now() });
  };

  const upload = (files) => {
    const { draft } = dropZone().dataset;
    citytide.address.remember({ draft });
    clearFaults();
    if (files.length) queue = queue.then(() => send(draft, files));
  };

  /** A file with the folder that it lies in, from its path within what was dropped or chosen. */
  const located = (file, path) => ({ file, folder: path.split("/").slice(0, -1).join("/") });
  const isHidden = (path) => /(^|\/)\./.test(path);

  /** The files under an entry of a drop, which may be a folder. */
  const filesUnder = async (entry) => {
    if (isHidden(entry.name)) return [];
    if (entry.isFile) {
      return [located(await new Promise((...settle) => entry.file(...settle)), entry.fullPath)];
    }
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
    if (!entries.some((entry) => entry?.isDirectory)) return chosen(transfer.files);
    return (await Promise.all(entries.filter(Boolean).map(filesUnder))).flat();
  };

  const chosen = (files) =>
    [...files]
      .filter((file) => !isHidden(file.webkitRelativePath))
      .map((file) => located(file, file.webkitRelativePath));

  const newPicker = (id, properties) => {
    const picker = Object.assign(document.createElement("input"), properties, {
      id,
      type: "file",
      hidden: true,
      onchange() {
        upload(chosen(this.files));
        this.value = "";
      },
    });
    document.body.append(picker);
    return picker;
  };
  const filePicker = newPicker("data-picker", { multiple: true });
  const folderPicker = newPicker("data-folder-picker", { webkitdirectory: true });

  addEventListener("click", ({ target }) => {
    if (target.closest?.("#data-drop")) filePicker.click();
    if (target.closest?.("#data-choose-folder")) folderPicker.click();
    if (target.closest?.("#data-discard")) clearFaults();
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

  dash_clientside.data = {
    open: () => true,

    go(place) {
      if (!place) return;
      citytide.address.go(place.path, {
        city: place.city,
        method: citytide.address.query().method,
      });
    },
  };
}
