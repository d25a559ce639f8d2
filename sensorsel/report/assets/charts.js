// Draws a frame of a chart into a figure of page/figures.py, by the rules of charts/drawing.py.

const [EM, TAG] = [14, 12];
const RULER = document.createElement("canvas").getContext("2d");
const TICKS = new Map();
const model = (name) => Bokeh.documents[0].get_model_by_name(name);
const valueText = (channel, value) =>
  channel.texts[channel.labels.indexOf(value)] ??
  (channel.labels.length ? plain : ({ seconds, percent }[channel.unit] ?? number))(value);

function ems(text, bold) {
  RULER.font = `${bold ? "bold " : ""}100px helvetica`;
  return RULER.measureText(text).width / 100;
}

function grouped(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item)).push(item);
  }
  return [...groups.values()];
}

function placed(chart, rows, column, ending = "", changes = {}) {
  const looks = chart.looks ? new Map(chart.looks) : LOOKS;
  const marks = rows.map((row) => {
    const [name, filled] = [row[chart.series], Boolean(row[chart.filled])];
    const mark = { row, name: name + ending, filled, look: { ...looks.get(name), ...changes } };
    for (const [side, key] of [["x", chart.x.column], ["y", column]]) {
      mark[side] = position(chart[side], row[key]);
      mark[`${side}0`] = `${key}_low` in row ? position(chart[side], row[`${key}_low`]) : NaN;
      mark[`${side}1`] = `${key}_high` in row ? position(chart[side], row[`${key}_high`]) : NaN;
    }
    const [x, y] = [valueText(chart.x, row[chart.x.column]), valueText(chart.y, row[column])];
    const where = chart.kind === "front" ? `in ${x}` : `at ${chart.x.name} = ${x}`;
    return { ...mark, detail: [`${y} ${where}`, ...leftOut(row)].join(", ") };
  });
  return marks.filter((mark) => Number.isFinite(mark.x + mark.y));
}

function line(marks, changes = {}) {
  const [{ colour, dash, own }, points] = [marks[0].look, [...marks].sort((a, b) => a.x - b.x)];
  const [xs, ys] = [points.map((mark) => mark.x), points.map((mark) => mark.y)];
  return { xs, ys, colour, dash, width: own ? 1.8 : 1, ...changes };
}

const twice = (values) => values.flatMap((value) => [value, value]);
const stepped = (of, end) => ({ ...of, xs: [...twice(of.xs).slice(1), end], ys: twice(of.ys) });

// Gives each mark's tag the free place beside it that crosses the fewest lines, if there is one.
function tags({ marks, lines, x, y }, width, height) {
  const [kx, ky] = [width / TAG / (x.high - x.low), height / TAG / (y.high - y.low)];
  const box = (u, v, w = 0, h = 0) => ({ u: (u - x.low) * kx, v: (v - y.low) * ky, w, h });
  const meet = (a, b) => Math.abs(a.u - b.u) < a.w + b.w && Math.abs(a.v - b.v) < a.h + b.h;
  const away = (a, b) =>
    Math.hypot(Math.max(0, Math.abs(a.u - b.u) - a.w), Math.max(0, Math.abs(a.v - b.v) - a.h));
  const strokes = [
    ...bars(marks).map(({ x0, y0, x1, y1 }) => [x0, y0, x1, y1]),
    ...lines.flatMap(({ xs, ys }) => xs.slice(1).map((end, k) => [xs[k], ys[k], end, ys[k + 1]])),
  ].flatMap(([x0, y0, x1, y1]) =>
    range(0, 29).map((k) => box(x0 + ((x1 - x0) * k) / 29, y0 + ((y1 - y0) * k) / 29)),
  );
  const spots = marks.map((mark) => box(mark.x, mark.y, 0.5, 0.5));
  const taken = [...spots];
  const order = [...marks].sort((a, b) => b.look.own - a.look.own || b.filled - a.filled);
  return order.slice(0, 60).flatMap(({ x: mx, y: my, look }) => {
    const [own, w, h] = [box(mx, my), ems(look.tag, look.own) / 2 + 0.2, 0.5];
    const [place] = [[1, 1], [-1, 1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [0, -1]]
      .map(([i, j]) => ({ u: own.u + i * (w + 0.65), v: own.v + j * (h + (i ? 0.2 : 0.7)), w, h }))
      .filter((at) => at.u > w && at.u + w < width / TAG && at.v > h && at.v + h < height / TAG)
      .filter((at) => !taken.some((other) => meet(at, other)))
      .filter((at) => spots.every((spot) => away(at, spot) >= away(at, own) - 0.1))
      .map((at) => ({ ...at, crossed: strokes.filter((point) => meet(at, point)).length }))
      .sort((a, b) => a.crossed - b.crossed);
    if (!place) return [];
    taken.push(place);
    return [{ x: x.low + place.u / kx, y: y.low + place.v / ky, text: look.tag, size: TAG, look }];
  });
}

function bars(marks) {
  return marks.flatMap(({ x, y, x0, x1, y0, y1, look: { colour } }) => [
    ...(x1 > x0 ? [{ x0, x1, y0: y, y1: y, colour }] : []),
    ...(y1 > y0 ? [{ x0: x, x1: x, y0, y1, colour }] : []),
  ]);
}

const FINISH = {
  lines(drawing) {
    drawing.lines = grouped(drawing.marks, (mark) => mark.name).map((marks) => line(marks));
  },
  steps(drawing) {
    const [curves, end] = [grouped(drawing.marks, (mark) => mark.name), drawing.x.high];
    drawing.lines = curves.map((marks) => stepped(line(marks), end));
    drawing.marks = curves.flatMap((marks, k) =>
      [0, 1, 2].map((third) => {
        const x = (0.97 * end * (third + (k + 0.5) / curves.length)) / 3;
        const mark = marks.findLast((each) => each.x <= x);
        return { ...mark, x, detail: `is within ${percent(mark.row.excess)} on ${percent(mark.y)}` };
      }),
    );
  },
  front(drawing, width, height) {
    const front = drawing.marks.filter((mark) => mark.filled);
    const staircase = { colour: "#c9ced6", dash: [], width: 2.2 };
    if (front.length) drawing.lines.push(stepped(line(front, staircase), drawing.x.high));
    for (const marks of grouped(drawing.marks, (mark) => mark.look.group)) {
      drawing.lines.push(line(marks, { dash: [], width: marks[0].look.own ? 1.2 : 0.7 }));
    }
    drawing.words = tags(drawing, width, height);
  },
  tiles(drawing, width, height) {
    const { marks, x, y } = drawing;
    const texts = marks.map((mark) => mark.row.text.split("\n"));
    const across = greatest([...new Set(texts.flat())].map((text) => ems(text, true))) + 0.3;
    const up = 1.2 * greatest(texts.map((each) => each.length)) + 0.3;
    const size = Math.min(13, width / (x.high + 0.5) / across, height / (y.high + 0.5) / up);
    drawing.tiles = marks.map(({ x, y, name, look, row }) => ({
      x, y, tint: look.tint ?? "#f4f4f4", name: name || "None",
      detail: name ? `in ${seconds(row.runtime)}${row.rival && `, or ${row.rival}`}` : "qualifies",
    }));
    drawing.words = size < 9 ? [] : marks.map((mark) => ({ ...mark, text: mark.row.text, size }));
    drawing.marks = marks.filter((mark) => size < 9 && mark.name);
  },
};

function drawingOf(chart, rows, width, height) {
  const marks = placed(chart, rows, chart.y.column);
  if (chart.beside) {
    marks.push(...placed(chart, rows, chart.beside, " MSE", { marker: "x", angle: 0, dash: [1, 1.5] }));
  }
  let scaled = marks.filter((mark) => mark.look.family !== DATA.baseline);
  if (!scaled.length || !chart.cropped) scaled = marks;
  const margin = chart.kind === "steps" ? 0.03 : 0.05;
  const ends = (of, side) => of.flatMap((mark) => [mark[side], mark[`${side}0`], mark[`${side}1`]]);
  const x = span(chart.x, ends(chart.kind === "lines" ? marks : scaled, "x"), margin);
  const y = span(chart.y, ends(scaled, "y"), chart.kind === "front" ? 0.09 : margin);
  const inside = (mark) => mark.x >= x[0] && mark.x <= x[1] && mark.y >= y[0] && mark.y <= y[1];
  const drawing = {
    x: fitted(chart.x, x, width / EM, true),
    y: fitted(chart.y, y, height / EM, false),
    marks: marks.filter(inside),
    beyond: chart.kind === "steps" ? [] : marks.filter((mark) => !inside(mark)),
    lines: [], words: [], tiles: [],
  };
  FINISH[chart.kind](drawing, width, height);
  return drawing;
}

function fill(name, records) {
  const source = model(name);
  const columns = Object.keys(source.data).map((key) => [key, records.map((each) => each[key])]);
  source.data = Object.fromEntries(columns);
}

function draw(name, chart, rows) {
  const width = Math.max(document.getElementById(name).clientWidth - 80, 100);
  const drawing = drawingOf(chart, rows, width, model(name).height - 55);
  for (const side of ["x", "y"]) {
    const [{ low, high, ticks, minor }, axis] = [drawing[side], model(`${name} ${side}`)];
    TICKS.set(axis.name, ticks);
    axis.ticker.setv({ ticks: [...ticks.keys()], minor_ticks: minor });
    axis.axis_label = chart[side].title;
    model(name)[`${side}_range`].setv({ start: low, end: high });
  }
  const size = Math.min(chart.kind === "front" ? 12 : 8, (0.7 * width) / (chart.x.texts.length || 1));
  const marks = drawing.marks.sort((a, b) => a.look.own - b.look.own || a.filled - b.filled);
  fill(`${name} marks`, marks.map(({ look, filled, ...mark }) => ({
    ...mark,
    fill: filled ? look.colour : "white",
    edge: look.own && filled ? "black" : look.colour,
    marker: look.marker,
    angle: (look.angle * Math.PI) / 180,
    size: size * (look.own ? 1.3 : 1),
  })));
  fill(`${name} lines`, drawing.lines.map((each) => ({
    ...each, width: 1.6 * each.width, dash: each.dash.map((length) => Math.round(2 * length)),
  })));
  fill(`${name} words`, drawing.words.map((each) => ({
    ...each, size: `${each.size}px`, weight: each.look.own ? "bold" : "normal",
  })));
  fill(`${name} bars`, bars(marks));
  fill(`${name} tiles`, drawing.tiles);
  return drawing;
}
