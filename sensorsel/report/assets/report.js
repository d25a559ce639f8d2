// Unpacks the tables and shows the chosen setting. Every figure was computed in Python.

const LOOKS = new Map(DATA.looks);
const AXES = new Map(DATA.axes.map(([axis, labels]) => [axis, new Map(labels)]));
const hidden = new Set();
const tables = {};
const byId = (id) => document.getElementById(id);

async function unpack({ columns, labels, numbers: text }) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const numbers = new Float32Array(await new Response(stream).arrayBuffer());
  const length = numbers.length / columns.length;
  return Array.from({ length }, (_, index) => {
    const row = {};
    columns.forEach((name, column) => {
      const value = numbers[column * length + index];
      row[name] = labels[name] ? labels[name][value] : value;
    });
    return row;
  });
}

const matches = (row, axes) => axes.every((axis) => row[axis] === setting[axis]);
const share = (fraction, M_max) => Math.floor(fraction * M_max + 1e-9);
const ascending = (key) => (a, b) => (a[key] || Infinity) - (b[key] || Infinity) || 0;

// Each control offers only values that exist with those before it, so no choice is empty.
function offerChoices() {
  let left = tables.results;
  for (const [axis, texts] of AXES) {
    const [all, present] = [[...texts.keys()], new Set(left.map((row) => row[axis]))];
    const values = all.filter((value) => present.has(value));
    const away = (value) => Math.abs(all.indexOf(value) - all.indexOf(setting[axis]));
    setting[axis] = values.reduce((best, value) => (away(value) < away(best) ? value : best));
    const options = values.map((x) => new Option(texts.get(x), x, false, x === setting[axis]));
    byId(axis).replaceChildren(...options);
    byId(axis).disabled = values.length === 1;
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
  const open = here.filter((row) => !row.settled).map((row) => row.contender);
  byId("summary").textContent = front.length
    ? `On the front: ${steps.join(", ")}.` +
      (uneven ? ` These are over the seeds that all have finished (${front[0].shared_seeds}).` : "") +
      (open.length ? ` Another run could change the place of ${open.join(", ")}.` : "")
    : "This setting has no front: no seed has a finite result from all its contenders.";
}

// The chart's rows at the chosen setting, and the words for where that is.
function frameOf(name, chart) {
  const along = chart.held.includes("M_fraction");
  const fraction = along && DATA.fractions.find((f) => share(f, setting.M_max) === setting.M);
  const held = chart.held.flatMap((axis) => (axis !== "M_fraction" ? [axis] : fraction ? [] : ["M"]));
  const rows = (tables[name] ?? tables.results).filter(
    (row) => row[chart.x.column] !== undefined && matches(row, held) &&
      (!fraction || row.M === share(fraction, row.M_max)),
  );
  const words = held.map((axis) => `${axis} = ${AXES.get(axis).get(setting[axis])}`);
  if (fraction) words.unshift(`M = ⌊${fraction} M_max⌋`);
  return [rows, words.length ? `At ${words.join(", ")}.` : ""];
}

// A front has one entry for all the variants of an algorithm.
function showLegend(legend, chart, rows) {
  const present = new Set(rows.map((row) => row[chart.series]));
  const looks = (chart.looks ?? DATA.looks).filter(([name]) => present.has(name));
  const title = ([name, look]) => (chart.kind === "front" ? look.group : name);
  const focused = legend.contains(document.activeElement) && document.activeElement.value;
  const buttons = grouped(looks, title).map((members) => {
    const [button, names] = [element("button", title(members[0])), members.map(([name]) => name)];
    const shown = names.some((name) => !hidden.has(name));
    button.value = title(members[0]);
    button.insertAdjacentHTML("afterbegin", swatch(members[0][1], chart.kind));
    button.classList.toggle("own", members[0][1].own);
    button.setAttribute("aria-pressed", shown || chart.kind === "tiles");
    button.disabled = chart.kind === "tiles";
    button.title = button.disabled ? "" : "Hide or show";
    button.addEventListener("click", () => {
      for (const name of names) hidden[shown ? "add" : "delete"](name);
      show();
    });
    return button;
  });
  legend.replaceChildren(...buttons);
  buttons.find((button) => button.value === focused)?.focus({ preventScroll: true });
}

function showChart(name, chart) {
  const place = chart.kind === "front" ? "front" : name;
  const [rows, where] = frameOf(name, chart);
  const shown = rows.filter((row) => chart.kind === "tiles" || !hidden.has(row[chart.series]));
  const { beyond } = draw(place, chart, shown);
  const off = beyond.length > 1 ? DATA.baseline : beyond.map((mark) => `${mark.name}, ${mark.detail}`)[0];
  const [title, ...notes] = [...chart.caption.split(/(?<=\.) /), where];
  const caption = [title, ...(chart.kind === "lines" ? [] : notes), off ? `Off the scale: ${off}.` : ""];
  byId(`caption ${place}`).textContent = caption.join(" ");
  if (byId(`legend ${place}`)) showLegend(byId(`legend ${place}`), chart, rows);
  return notes;
}

function show() {
  const here = offerChoices();
  showSummary(here);
  showResults(here);
  if (byId("first")) {
    const [first, axes] = [byId("first").value, [...AXES.keys()]];
    showDuels(tables.duels.filter((row) => row.first === first && matches(row, axes)));
  }
  const charts = Object.entries(DATA.charts).filter(
    ([name, chart]) => chart.kind !== "front" || name === byId("height").value,
  );
  // The trends along one axis share their notes.
  for (const group of grouped(charts, ([name, chart]) => (chart.kind === "lines" ? chart.x.name : name))) {
    const notes = new Set(group.flatMap((each) => showChart(...each)));
    byId(`notes ${group[0][0]}`)?.replaceChildren([...notes].join(" "));
  }
}

async function start() {
  for (const [name, table] of Object.entries(DATA.tables)) tables[name] = await unpack(table);
  while (window.Bokeh && !Bokeh.documents[0]?.is_idle) {
    await new Promise((resume) => setTimeout(resume, 20));
  }
  addEventListener("change", ({ target: { id, value } }) => {
    if (AXES.has(id)) setting[id] = [...AXES.get(id).keys()].find((label) => `${label}` === value);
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
