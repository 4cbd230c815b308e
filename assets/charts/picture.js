// A chart as a PNG for a document: always on white, at one size, with its title, notes and credit.
window.citytide ??= {};

{
  const WIDTH = 900;
  const MARGIN = 28;
  const INNER_WIDTH = WIDTH - 2 * MARGIN;
  const MIN_PLOT_HEIGHT = 340;
  const SCALE = 2;
  const TYPEFACE = 'Inter, "Citytide CJK", system-ui, sans-serif';
  const [TEXT, MUTED, WARNING] = ["#1b242c", "#4a5662", "#9a5b00"];
  const MAKER = "Estimated by Citytide from mobile network metadata";

  /** The lines of a text that fit the width. A word that is too long for a line is split. */
  const wrap = (context, text) => {
    const fits = (line) => context.measureText(line.trimEnd()).width <= INNER_WIDTH;
    const lines = [""];
    for (const word of text.split(/(?<= )/)) {
      for (const piece of fits(word) ? [word] : word) {
        if (!fits(lines.at(-1) + piece)) lines.push("");
        lines[lines.length - 1] += piece;
      }
    }
    return lines;
  };

  /** Place paragraphs under each other from `top`. Returns their lines and their lower edge. */
  const typeset = (context, paragraphs, top) => {
    const lines = [];
    let y = top;
    for (const [text, size, weight, colour] of paragraphs.filter(([text]) => text)) {
      const font = `${weight} ${size}px ${TYPEFACE}`;
      context.font = font;
      for (const line of wrap(context, text)) {
        y += size * 1.35;
        lines.push({ line, y, font, colour });
      }
      y += 5;
    }
    return [lines, y];
  };

  /**
   * Take the texts out of a plot's SVG, with their places. An SVG that is drawn as an image cannot
   * use the page's fonts, so the canvas writes them.
   */
  const takeTexts = (svg) => {
    svg.style.cssText = "position: fixed; top: 0; left: 0; visibility: hidden";
    document.body.append(svg);
    const texts = [...svg.querySelectorAll("text")].flatMap((text) => {
      const spans = text.querySelectorAll("tspan.line");
      return [...(spans.length ? spans : [text])]
        .filter((line) => line.getNumberOfChars() && getComputedStyle(line).opacity !== "0")
        .map((line) => {
          const { fontWeight, fontSize, fill } = getComputedStyle(line);
          const font = `${fontWeight} ${fontSize} ${TYPEFACE}`;
          const at = line.getStartPositionOfChar(0);
          return { text: line.textContent, font, fill, at, matrix: text.getCTM() };
        });
    });
    svg.remove();
    svg.removeAttribute("style");
    for (const text of svg.querySelectorAll("text")) text.remove();
    return texts;
  };

  const drawPlot = async (context, plot, height) => {
    const figure = structuredClone({ data: plot.data, layout: plot.layout });
    figure.layout.font = { ...figure.layout.font, color: MUTED, size: 13 };
    const options = { format: "svg", width: INNER_WIDTH, height, imageDataOnly: true };
    const source = await Plotly.toImage(figure, options);
    const svg = new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
    const texts = takeTexts(svg);
    const image = new Image();
    const shapes = encodeURIComponent(new XMLSerializer().serializeToString(svg));
    image.src = `data:image/svg+xml,${shapes}`;
    await image.decode();
    context.drawImage(image, 0, 0, INNER_WIDTH, height);
    for (const { text, font, fill, at, matrix } of texts) {
      context.save();
      context.transform(matrix.a, matrix.b, matrix.c, matrix.d, matrix.e, matrix.f);
      Object.assign(context, { font, fillStyle: fill });
      context.fillText(text, at.x, at.y);
      context.restore();
    }
  };

  /** A Plotly plot as a PNG blob. `about` is the chart's `data-download`. */
  citytide.chartPicture = async (plot, about) => {
    const above = [
      [about.title, 19, 650, TEXT],
      [about.subject, 13, 400, MUTED],
      [about.simulated, 13, 650, WARNING],
    ];
    const below = [
      [about.note, 12, 400, MUTED],
      ...about.warnings.map((warning) => [warning, 12, 400, WARNING]),
      [[about.credit, MAKER].filter(Boolean).join(" · "), 11, 400, MUTED],
    ];
    const letters = [...above, ...below].map(([text]) => text).join("");
    await document.fonts.load(`13px ${TYPEFACE}`, letters);
    const canvas = document.createElement("canvas");
    const context = canvas.getContext("2d");
    const height = Math.max(MIN_PLOT_HEIGHT, plot.clientHeight);
    const [heading, plotTop] = typeset(context, above, MARGIN - 10);
    const [notes, bottom] = typeset(context, below, plotTop + height + 16);
    Object.assign(canvas, { width: WIDTH * SCALE, height: (bottom + MARGIN - 8) * SCALE });
    context.fillStyle = "#fff";
    context.fillRect(0, 0, canvas.width, canvas.height);
    context.scale(SCALE, SCALE);
    for (const { line, y, font, colour } of [...heading, ...notes]) {
      Object.assign(context, { font, fillStyle: colour });
      context.fillText(line, MARGIN, y);
    }
    context.translate(MARGIN, plotTop + 12);
    await drawPlot(context, plot, height);
    return new Promise((resolve) => canvas.toBlob(resolve, "image/png"));
  };
}
