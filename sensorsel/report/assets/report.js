// Unpacks the tables and shows the chosen setting. Every figure and sentence comes from Python.

const LOOKS = new Map(DATA.looks);
const AXES = new Map(DATA.axes.map(([axis, labels]) => [axis, new Map(labels)]));
const [tables, plots] = [{}, new Map()];
// What the reader has chosen. The address holds it too.
const [setting, hidden] = [{}, new Set()];
let chosenFirst = null;

async function unpack({ columns, labels, numbers: text }) {
  const packed = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const numbers = new Float32Array(planes.map((_, k) => planes[(k % 4) * count + (k >> 2)]).buffer);
  const length = count / columns.length;
  return Array.from({ length }, (_, index) => {
    const row = {};
    columns.forEach((name, column) => {
      const value = numbers[column * length + index];
      row[name] = labels[name] ? labels[name][value] : value;
    });
    return row;
  });
}

const matches = (row, axes, labels = setting) => axes.every((axis) => row[axis] === labels[axis]);
const labelOf = (axis, text) => [...AXES.get(axis).keys()].find((label) => `${label}` === text);

// Reads the reader's choices from the address. Only keys that are not axes contain a dot.
function readAddress() {
  const given = new URLSearchParams(location.hash.slice(1));
  for (const axis of AXES.keys()) setting[axis] = labelOf(axis, given.get(axis)) ?? DATA.setting[axis];
  hidden.clear();
  for (const contender of given.getAll(".hide")) hidden.add(contender);
  chosenFirst = given.get(".first");
}

function writeAddress() {
  const swept = [...AXES].filter(([, labels]) => labels.size > 1);
  const given = new URLSearchParams(swept.map(([axis]) => [axis, setting[axis]]));
  for (const contender of hidden) given.append(".hide", contender);
  if (chosenFirst) given.append(".first", chosenFirst);
  history.replaceState(null, "", `#${given}`);
}

// Fills the menus, and returns the rows of the chosen setting, the fastest first. Each menu offers
// only values that exist with those before it, so no choice is empty.
function offerChoices() {
  let left = tables.results;
  for (const [axis, texts] of AXES) {
    const [all, present] = [[...texts.keys()], new Set(left.map((row) => row[axis]))];
    const values = all.filter((value) => present.has(value));
    const away = (value) => Math.abs(all.indexOf(value) - all.indexOf(setting[axis]));
    setting[axis] = values.reduce((best, value) => (away(value) < away(best) ? value : best));
    const options = values.map((x) => new Option(texts.get(x), x, false, x === setting[axis]));
    byId(axis)?.replaceChildren(...options);
    byId(axis)?.toggleAttribute("disabled", values.length === 1);
    left = left.filter((row) => row[axis] === setting[axis]);
  }
  return left.sort((a, b) => (a.shared_runtime || Infinity) - (b.shared_runtime || Infinity) || 0);
}

function showAnswer(here) {
  const about = (line) => here.filter((row) => row[line]).map((row) => sentence(row[line], row));
  byId("the-answer").replaceChildren(...DATA.lines.flatMap(about));
  byId("what-was-measured").textContent = here[0].measured;
}

function showCautions(here) {
  const line = (summary, detail) => element("details", element("summary", summary), element("p", detail));
  const lines = { front: [], table: [] };
  DATA.cautions.forEach((caution, k) => {
    const names = here.filter((row) => row[`caution ${k}`]).map((row) => row.name);
    const listed = new Intl.ListFormat("en-GB").format(names);
    if (names.length) lines[caution.beside].push(line(caution.line.replace("{names}", () => listed), caution.detail));
  });
  for (const [algorithm, why] of DATA.skips) {
    if (!here.some((row) => row.algorithm === algorithm)) lines.table.push(line(`${algorithm} is skipped here.`, why));
  }
  for (const [place, details] of Object.entries(lines)) byId(`${place}-cautions`).replaceChildren(...details);
}

function showHeadToHead(here) {
  const menu = byId("first-contender");
  const offered = [...menu.options].map((option) => option.value);
  const featured = here.filter((row) => row.featured).map((row) => row.contender);
  menu.value = [chosenFirst, ...featured, ...offered].find((each) => offered.includes(each));
  const isShown = (row) => row.first === menu.value && !hidden.has(row.second);
  showDuels(tables.duels.filter((row) => isShown(row) && matches(row, [...AXES.keys()])));
}

// Fills a legend with a button for each series. Those that the reader has hidden are struck through.
function showLegend(legend, chart, marks) {
  const focused = legend.contains(document.activeElement) && document.activeElement.value;
  const members = new Map(grouped(marks, ({ row }) => row[chart.series]).map((series) => [series[0].row[chart.series], series]));
  const buttons = [...looksOf(chart)].filter(([key]) => members.has(key)).map(([key, look]) => {
    const contenders = members.get(key).map(({ row }) => row.contender);
    const shown = contenders.some((contender) => !hidden.has(contender));
    const button = element("button", swatch(look, chart.kind), look.name);
    Object.assign(button, { value: key, title: shown ? "Hide it everywhere" : "Show it" });
    button.setAttribute("aria-pressed", shown);
    button.addEventListener("click", () => {
      for (const contender of contenders) hidden[shown ? "add" : "delete"](contender);
      show();
    });
    return button;
  });
  legend.replaceChildren(...buttons);
  buttons.find((button) => button.value === focused)?.focus({ preventScroll: true });
}

// Draws a section's plots, with the legend and the note on the setting that they share.
async function showSection(section) {
  const M_fraction = DATA.fractions.find((f) => Math.floor(f * setting.M_max + 1e-9) === setting.M);
  const inSection = [...plots.values()].filter(({ place }) => section.contains(place));
  const [{ chart }, labels] = [inSection[0], { ...setting, M_fraction }];
  const rows = tables[chart.table].filter((row) => matches(row, chart.held, labels));
  for (const plot of inSection) await plot.draw(rows.filter((row) => !hidden.has(row.contender)));
  showLegend(section.querySelector(".legend"), chart, inSection.flatMap((plot) => marksOf(plot.chart, rows)));
  const words = chart.held.flatMap((axis) => {
    if (axis === "M_fraction") return [`M = ${M_fraction} × M_max, rounded down`];
    return byId(axis) ? [`${axis} = ${AXES.get(axis).get(setting[axis])}`] : [];
  });
  const where = words.length ? `At ${words.join(", ")}.` : "";
  section.querySelector(".where").textContent = rows.length ? where : "Not drawn for this setting.";
}

let latestDraw = Promise.resolve();

// Shows the chosen setting. The text changes at once. The plots follow from the top, one section at
// a time, and give way to a later choice. `data-ready` says that all are up to date.
function show() {
  delete document.body.dataset.ready;
  const here = offerChoices();
  writeAddress();
  showAnswer(here);
  showCautions(here);
  showResults(here.filter((row) => !hidden.has(row.contender)));
  if (byId("first-contender")) showHeadToHead(here);
  const draw = async () => {
    for (const section of document.querySelectorAll(".plots")) {
      await showSection(section);
      await new Promise((resume) => setTimeout(resume));
      if (turn !== latestDraw) return;
    }
    document.body.dataset.ready = "true";
  };
  const turn = (latestDraw = latestDraw.then(draw, draw));
}

async function start() {
  for (const [name, table] of Object.entries(DATA.tables)) tables[name] = await unpack(table);
  readAddress();
  for (const place of document.querySelectorAll("figure[data-chart]")) {
    const name = place.dataset.chart;
    plots.set(name, new Plot(name, DATA.charts[name], place));
  }
  addEventListener("change", ({ target: { id, value } }) => {
    if (AXES.has(id)) setting[id] = labelOf(id, value);
    else chosenFirst = value;
    show();
  });
  addEventListener("hashchange", () => {
    readAddress();
    show();
  });
  // Bokeh does not lay a plot out again for paper, so a print gets pictures that can shrink.
  addEventListener("beforeprint", () => {
    for (const plot of plots.values()) {
      if (!plot.place.hidden) plot.place.querySelector(".printed").replaceChildren(pictureOf(plot));
    }
  });
  show();
}

start();
