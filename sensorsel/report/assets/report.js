// Unpacks the Pareto table and shows the chosen setting. Every figure was computed in Python.

const AXES = ["M_max", "M", "G", "d_max"];
const setting = { ...DATA.setting };
const hidden = new Set();
let rows = [];

async function unpack() {
  const bytes = Uint8Array.from(atob(DATA.numbers), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const numbers = new Float32Array(await new Response(stream).arrayBuffer());
  const length = numbers.length / DATA.columns.length;
  return Array.from({ length }, (_, index) => {
    const row = {};
    DATA.columns.forEach((name, column) => {
      const value = numbers[column * length + index];
      row[name] = DATA.labels[name] ? DATA.labels[name][value] : value;
      if (name === "contender") row.look = DATA.contenders[value];
    });
    row.kappa = row.look.kappa;
    return row;
  });
}

const matches = (row, axes) => axes.every((axis) => row[axis] === setting[axis]);
const share = (fraction, M_max) => Math.floor(fraction * M_max + 1e-9);
const ascending = (key) => (a, b) => (a[key] || Infinity) - (b[key] || Infinity) || 0;

// Each control offers only values that exist with those before it, so no choice is empty.
function offerChoices() {
  let left = rows;
  for (const axis of AXES) {
    const values = [...new Set(left.map((row) => row[axis]))].sort((a, b) => a - b);
    const away = (value) => Math.abs(value - setting[axis]);
    setting[axis] = values.reduce((best, value) => (away(value) < away(best) ? value : best));
    const select = document.getElementById(axis);
    select.replaceChildren(...values.map((x) => new Option(x, x, false, x === setting[axis])));
    select.disabled = values.length === 1;
    left = left.filter((row) => row[axis] === setting[axis]);
  }
  return left.sort(ascending("runtime"));
}

function showSummary(here) {
  const front = here.filter((row) => row.on_front).sort(ascending("shared_runtime"));
  const steps = front.map(
    (row) => `${row.contender} (${number(row.shared_crlb)} m² in ${seconds(row.shared_runtime)})`,
  );
  const uneven = here.some((row) => row.shared_seeds < row.seeds);
  document.getElementById("summary").textContent = front.length
    ? `On the front, fastest first: ${steps.join(", ")}.` +
      (uneven ? ` These are over the seeds that all have finished (${front[0].shared_seeds}).` : "")
    : "This setting has no front: no seed has a finite result from all its contenders.";
}

function showFront(here) {
  const points = here
    .filter((row) => !hidden.has(row.contender))
    .filter((row) => drawable(row.shared_runtime) && drawable(row.shared_crlb))
    .sort((a, b) => b.on_front - a.on_front || a.shared_runtime - b.shared_runtime)
    .map((row) => ({
      ...row.look,
      x: row.shared_runtime,
      y: row.shared_crlb,
      // The intervals are over a contender's own seeds, so they fit only if all are shared.
      ...(row.shared_seeds === row.seeds && {
        x0: row.runtime_low, x1: row.runtime_high, y0: row.crlb_low, y1: row.crlb_high,
      }),
      fill: row.on_front,
      size: row.on_front ? 13 : 10,
      name: row.contender,
      detail: `${number(row.shared_crlb)} m² in ${seconds(row.shared_runtime)}`,
    }));
  const front = points.filter((point) => point.fill);
  const xs = front.flatMap((point) => [point.x, point.x]).slice(1);
  const ys = front.flatMap((point) => [point.y, point.y]).slice(0, -1);
  draw("front", points, [{ xs, ys, colour: "#7b8694", dash: "dashed" }], true);
}

function series(members, axis, measure, look, name) {
  const text = measure === "runtime" ? seconds : number;
  const points = members
    .filter((row) => Number.isFinite(row[measure]))
    .sort(ascending(axis))
    .map((row) => ({
      ...look,
      x: row[axis],
      y: row[measure],
      y0: row[`${measure}_low`],
      y1: row[`${measure}_high`],
      fill: leftOut(row).length ? 0 : 1,
      size: 7,
      name,
      detail: [`${text(row[measure])} at ${axis} = ${row[axis]}`, ...leftOut(row)].join(", "),
    }));
  return { ...look, points, xs: points.map((p) => p.x), ys: points.map((p) => p.y) };
}

function showTrend(axis, measures) {
  const fraction = axis === "M_max" && DATA.fractions.find((f) => share(f, setting.M_max) === setting.M);
  const held = AXES.filter((other) => other !== axis && !(fraction && other === "M"));
  const groups = new Map();
  for (const row of rows) {
    if (!matches(row, held) || (fraction && row.M !== share(fraction, row.M_max))) continue;
    if (axis === "kappa" ? row.kappa === null : hidden.has(row.contender)) continue;
    const name = axis === "kappa" ? row.look.algorithm : row.contender;
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name).push(row);
  }
  for (const measure of measures) {
    const lines = [...groups].flatMap(([name, members]) => {
      const look = axis === "kappa" ? { ...members[0].look, dash: "solid" } : members[0].look;
      const own = series(members, axis, measure, look, name);
      if (measure !== "crlb") return [own];
      const dotted = { ...look, dash: "dotted", marker: "x" };
      return [own, series(members, axis, "mse", dotted, `${name} MSE`)];
    });
    draw(`${measure} along ${axis}`, lines.flatMap((line) => line.points), lines);
  }
  const shown = [...groups.values()].flat();
  const words = held.map((other) => `${other} = ${setting[other]}`);
  if (fraction) words.unshift(`M = ⌊${fraction} M_max⌋`);
  document.getElementById(`held ${axis}`).textContent =
    `${axis === "kappa" ? `For ${[...groups.keys()].join(", ")} at` : "At"} ${words.join(", ")}.` +
    (shown.some((row) => row.mse > 0) ? " Crosses are the estimator's mean squared error." : "") +
    (shown.some((row) => leftOut(row).length) ? " Hollow or missing points lack some seeds." : "");
}

function leftOut(row) {
  return DATA.left_out.filter(([key]) => row[key]).map(([key, word]) => `${row[key]} ${word}`);
}

function withInterval(row, key, text) {
  const [low, high] = ["low", "high"].map((end) => text(row[`${key}_${end}`]).replace(" ", "\u00a0"));
  return [text(row[key]), ...(low === high ? [] : [element("small", `${low} to ${high}`)])];
}

function showTable(here) {
  const atTimeOut = (row) =>
    row.timed_out_crlb > 0 ? [element("small", `best found ${number(row.timed_out_crlb)} m²`)] : [];
  const columns = [
    ["Algorithm", (row) => [row.contender + (row.on_front ? "\u00a0★" : ""), element("small", row.solver)]],
    ["CRLB (m²)", (row) => withInterval(row, "crlb", number)],
    ["Runtime", (row) => withInterval(row, "runtime", seconds)],
    here.some((row) => !Number.isNaN(row.gap)) && ["Gap", (row) => withInterval(row, "gap", percent)],
    here.some((row) => row.mse > 0) && ["MSE (m²)", (row) => [number(row.mse)]],
    ["Seeds", (row) => [row.seeds]],
    here.some((row) => leftOut(row).length) &&
      ["Left out", (row) => [leftOut(row).join(", "), ...atTimeOut(row)]],
  ].filter(Boolean);
  const lines = here.map((row) => {
    const line = element("tr", ...columns.map(([, cell]) => element("td", ...cell(row))));
    line.classList.toggle("front", Boolean(row.on_front));
    return line;
  });
  const heads = element("tr", ...columns.map(([head]) => element("th", head)));
  document.getElementById("table").replaceChildren(heads, ...lines);
}

function makeLegend(legend) {
  DATA.labels.contender.forEach((name, index) => {
    const button = element("button", name);
    button.value = name;
    button.insertAdjacentHTML("afterbegin", swatch(DATA.contenders[index]));
    button.addEventListener("click", () => {
      if (!hidden.delete(name)) hidden.add(name);
      show();
    });
    legend.append(button);
  });
}

function show() {
  const here = offerChoices();
  showSummary(here);
  showTable(here);
  if (!window.Bokeh) return;
  for (const button of document.querySelectorAll(".legend button")) {
    button.setAttribute("aria-pressed", !hidden.has(button.value));
  }
  showFront(here);
  for (const [axis, measures] of Object.entries(DATA.trends)) showTrend(axis, measures);
}

async function start() {
  rows = await unpack();
  while (window.Bokeh && !Bokeh.documents[0]?.is_idle) {
    await new Promise((resume) => setTimeout(resume, 20));
  }
  document.querySelectorAll(".legend").forEach(makeLegend);
  document.getElementById("controls").addEventListener("change", ({ target }) => {
    setting[target.id] = Number(target.value);
    show();
  });
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth) show();
    width = innerWidth;
  });
  show();
  document.body.dataset.ready = "true";
}

start();
