// What Bokeh lacks: names on a plot that do not collide, and a legend that wraps on a phone.

const RULER = document.createElement("canvas").getContext("2d");

function widthOf(text, size) {
  RULER.font = `bold ${size}px helvetica`;
  return RULER.measureText(text).width;
}

// The names to draw beside a front's marks. Each takes the first free corner of its mark that is
// no nearer to another mark, and is left out if there is none.
function tagsOf(plot) {
  const { left, right, top, bottom } = plot.view.frame.bbox;
  const spots = plot.marks.map((mark) => [...plot.pixels(mark), 7, 7]);
  const taken = [...spots];
  const isFree = ([u, v, w, h]) =>
    u - w > left && u + w < right && v - h > top && v + h < bottom &&
    taken.every(([u2, v2, w2, h2]) => Math.abs(u - u2) >= w + w2 || Math.abs(v - v2) >= h + h2);
  const order = plot.marks.toSorted((a, b) => b.look.own - a.look.own || b.filled - a.filled);
  return order.slice(0, 60).flatMap((mark) => {
    const [[u, v], { name, tag, own }] = [plot.pixels(mark), mark.look];
    for (const words of [name, tag]) {
      const text = mark.row.timed_out ? `${words} (timed out)` : words;
      const w = widthOf(text, 12) / 2;
      const corners = [[w + 8, -10], [-w - 8, -10], [w + 8, 11], [-w - 8, 11], [0, -16], [0, 16]];
      const fits = ([i, j]) => {
        const away = ([u2, v2]) => Math.hypot(Math.max(Math.abs(u + i - u2) - w, 0), v + j - v2);
        return isFree([u + i, v + j, w, 7]) && spots.every((spot) => away(spot) > away([u, v]) - 3);
      };
      const [dx, dy] = corners.find(fits) ?? [];
      if (dx === undefined) continue;
      taken.push([u + dx, v + dy, w, 7]);
      return [{ ...mark, text, dx, dy, size: "12px", weight: own ? "bold" : "normal" }];
    }
    return [];
  });
}

// The texts to draw in a plot's tiles, or none if they would be too small to read.
function tileWordsOf(plot) {
  const [[u0, v0], [u1, v1]] = [plot.pixels({ x: 0, y: 0 }), plot.pixels({ x: 1, y: 1 })];
  if (u1 - u0 < 30 || !plot.marks.length) return [];
  const texts = plot.marks.map(({ row }) => (row.contender ? `${row.text}\n${seconds(row.shared_runtime)}` : row.text));
  const lines = [...new Set(texts)].map((text) => text.split("\n"));
  const across = Math.max(...lines.flat().map((line) => widthOf(line, 100) / 100)) + 0.3;
  const up = 1.2 * Math.max(...lines.map((each) => each.length)) + 0.3;
  const size = Math.min(13, (u1 - u0) / across, (v0 - v1) / up);
  if (!(size >= 9)) return [];
  return plot.marks.map((mark, k) => ({ ...mark, text: texts[k], dx: 0, dy: 0, size: `${size}px`, weight: "normal" }));
}

const SWATCH = [36, 16];

// Paints a legend's mark with its left end at (0, 0).
function paintSwatch(pen, { colour, tint, dash, outline, own }, kind) {
  pen.save();
  pen.translate(SWATCH[0] / 2, 0);
  if (kind !== "front") {
    Object.assign(pen, kind === "tiles" ? { strokeStyle: tint, lineWidth: 16 } : { strokeStyle: colour, lineWidth: 1.6 });
    pen.setLineDash(kind === "tiles" ? [] : dash.map((length) => 2 * length));
    pen.stroke(new Path2D(`M${-SWATCH[0] / 2} 0h${SWATCH[0]}`));
  }
  const radius = own ? 5.5 : 4.5;
  const shape = new Path2D(`M${outline.map(([x, y]) => [radius * x, -radius * y]).join("L")}Z`);
  Object.assign(pen, { fillStyle: colour, strokeStyle: own ? "black" : colour, lineWidth: 1 });
  pen.setLineDash([]);
  pen.fill(shape);
  pen.stroke(shape);
  pen.restore();
}

function swatch(look, kind) {
  const [canvas, width] = [document.createElement("canvas"), kind === "front" ? 16 : SWATCH[0]];
  Object.assign(canvas, { width: 3 * width, height: 3 * SWATCH[1] });
  canvas.style.width = `${width}px`;
  const pen = canvas.getContext("2d");
  pen.scale(3, 3);
  pen.translate((width - SWATCH[0]) / 2, SWATCH[1] / 2);
  paintSwatch(pen, look, kind);
  return canvas;
}

const pictureOf = (plot) => plot.view.export("png", true).canvas;

// Downloads the plot as a PNG, with its legend beneath.
function savePicture(plot) {
  const [picture, canvas] = [pictureOf(plot), document.createElement("canvas")];
  const [scale, drawn] = [devicePixelRatio, new Set(plot.marks.map((mark) => mark.row[plot.chart.series]))];
  let [x, y] = [8, picture.height / scale + 14];
  const entries = [...looksOf(plot.chart)].filter(([key]) => drawn.has(key)).map(([, look]) => {
    const width = SWATCH[0] + widthOf(look.name, 12) + 16;
    if (x > 8 && x + width > picture.width / scale) [x, y] = [8, y + 20];
    x += width;
    return [look, x - width, y];
  });
  Object.assign(canvas, { width: picture.width, height: (y + 14) * scale });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "white" });
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(picture, 0, 0);
  Object.assign(pen, { fillStyle: "#1c2430", font: "12px helvetica", textBaseline: "middle" });
  for (const [look, left, middle] of entries) {
    pen.setTransform(scale, 0, 0, scale, left * scale, middle * scale);
    paintSwatch(pen, look, plot.chart.kind);
    pen.fillText(look.name, SWATCH[0] + 4, 0);
  }
  Object.assign(element("a"), { download: `${plot.name}.png`, href: canvas.toDataURL() }).click();
}
