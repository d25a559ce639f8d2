// Fills the figures of page_figures.py: their marks, ranges, ticks and labels.

const model = (name) => Bokeh.documents[0].get_model_by_name(name);
const drawable = (value) => Number.isFinite(value) && value > 0;

function fill(name, records) {
  const source = model(name);
  const columns = Object.keys(source.data).map((key) => [key, records.map((each) => each[key])]);
  source.data = Object.fromEntries(columns);
}

function evenTicks(low, high, most, whole) {
  const size = 10 ** Math.floor(Math.log10((high - low) / most));
  let step = [1, 2, 5, 10].map((k) => k * size).find((each) => (high - low) / each <= most) ?? size;
  if (whole) step = Math.max(step, 1);
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(k * step);
  return ticks;
}

function logTicks(low, high, most) {
  if (high / low < 6) return evenTicks(low, high, most, false);
  let ticks;
  for (const steps of [[1, 2, 5], [1, 3], [1]]) {
    ticks = [];
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
      ticks.push(...steps.map((k) => k * 10 ** power).filter((x) => x >= low && x <= high));
    }
    if (ticks.length <= most) break;
  }
  return ticks.filter((_, k) => k % Math.ceil(ticks.length / most) === 0);
}

// Fits an axis to the values, and returns the map from a value to its share of the axis.
function fit(name, side, values, pixels, margin) {
  const log = model(name)[`${side}_scale`].type === "LogScale";
  const [there, back] = log ? [Math.log, Math.exp] : [Number, Number];
  const shown = values.filter(log ? drawable : Number.isFinite).map(there);
  let low = shown.reduce((a, b) => Math.min(a, b), shown[0] ?? 1);
  let high = shown.reduce((a, b) => Math.max(a, b), low);
  const pad = high - low > 1e-4 ? margin * (high - low) : 0.25;
  [low, high] = [low - pad, high + pad];
  const most = Math.max(4, Math.floor(pixels / (side === "x" ? 55 : 40)));
  model(name)[`${side}_range`].setv({ start: back(low), end: back(high) });
  model(`${name} ${side}`).ticks = log
    ? logTicks(back(low), back(high), most)
    : evenTicks(low, high, most, side === "x" && shown.every(Number.isInteger));
  return (value) => (there(value) - low) / (high - low);
}

// Gives each point the first place beside it that is free. One with none is left to the legend.
function placeLabels(points, toX, toY, width, height) {
  const spots = points.map((point) => [toX(point.x) * width, (1 - toY(point.y)) * height]);
  const taken = spots.map(([x, y]) => ({ x, y, w: 6, h: 6 }));
  const free = (box) =>
    box.x > box.w && box.x + box.w < width && box.y > box.h && box.y + box.h < height &&
    !taken.some((o) => Math.abs(o.x - box.x) < o.w + box.w && Math.abs(o.y - box.y) < o.h + box.h);
  return points.slice(0, 40).flatMap((point, k) => {
    const [w, h, [x, y]] = [3.4 * point.name.length + 1, 7, spots[k]];
    const side = w + 7;
    const place = [[side, -11], [-side, -11], [side, 12], [-side, 12], [0, -17], [0, 18]].find(
      ([dx, dy]) => free({ x: x + dx, y: y + dy, w, h }),
    );
    if (!place) return [];
    taken.push({ x: x + place[0], y: y + place[1], w, h });
    const weight = point.fill ? "bold" : "normal";
    return [{ x: point.x, y: point.y, text: point.name, dx: place[0], dy: place[1], weight }];
  });
}

// A point may carry intervals as x0, x1 and y0, y1.
function draw(name, points, lines, labelled = false) {
  const bars = points.flatMap(({ x, y, x0, x1, y0, y1, colour }) => [
    ...(x1 > x0 ? [{ x0, x1, y0: y, y1: y, colour }] : []),
    ...(y1 > y0 ? [{ x0: x, x1: x, y0, y1, colour }] : []),
  ]);
  const width = document.getElementById(name).clientWidth - 70;
  const height = model(name).height - 55;
  const xs = points.flatMap((point) => [point.x, point.x0, point.x1]);
  const ys = points.flatMap((point) => [point.y, point.y0, point.y1]);
  const toX = fit(name, "x", xs, width, labelled ? 0.1 : 0.05);
  const toY = fit(name, "y", ys, height, 0.08);
  fill(`${name} points`, points);
  fill(`${name} lines`, lines.map((line) => ({ ...line, dash: DASHES[line.dash] })));
  fill(`${name} bars`, bars);
  fill(`${name} labels`, labelled ? placeLabels(points, toX, toY, width, height) : []);
}
