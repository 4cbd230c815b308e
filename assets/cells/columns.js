// Reads the binary forms of `dashboard/maps/columns.py`.
window.citytide ??= {};

/** The two parts of `with_header`. */
citytide.unpackHeader = (buffer) => {
  const length = new DataView(buffer).getUint32(0, true);
  const text = new TextDecoder().decode(new Uint8Array(buffer, 4, length));
  return { header: JSON.parse(text), body: buffer.slice(4 + length) };
};

/** The header of `pack_columns`, with each column in it as a typed array. */
citytide.unpackColumns = (buffer) => {
  const { header, body } = citytide.unpackHeader(buffer);
  let offset = 0;
  for (const [name, kind, length] of header.columns) {
    const bytes = new Uint8Array(body, offset, 4 * length);
    const words = new Int32Array(length);
    const isWhole = kind === "int";
    for (let i = 0; i < length; i++) {
      const low = bytes[i] | (bytes[length + i] << 8);
      const word = low | (bytes[2 * length + i] << 16) | (bytes[3 * length + i] << 24);
      words[i] = isWhole ? (word >>> 1) ^ -(word & 1) : word;
    }
    header[name] = isWhole ? words : new Float32Array(words.buffer);
    offset += bytes.length;
  }
  return header;
};
