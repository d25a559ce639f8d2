// Numbers as text, as style.py writes them, and helpers that build the page's elements.

const UNITS = [["s", 1], ["ms", 1e-3], ["µs", 1e-6], ["ns", 1e-9]];

function number(value) {
  if (Number.isNaN(value)) return "–";
  if (!Number.isFinite(value)) return "∞";
  const rounded = Number(value.toPrecision(3));
  return rounded >= 100 && rounded < 1e6 ? rounded.toLocaleString("en-US") : rounded.toPrecision(3);
}

function seconds(value, digits = number) {
  const unit = UNITS.find(([, size]) => value >= 0.9995 * size);
  if (unit) return `${digits(value / unit[1])} ${unit[0]}`;
  return Number.isNaN(value) ? "–" : "0 s";
}

function percent(fraction) {
  if (!Number.isFinite(fraction)) return number(fraction);
  if (Math.abs(fraction) < 5e-4) return fraction ? "<0.1%" : "0%";
  return `${fraction < 1 ? (100 * fraction).toFixed(1) : number(100 * fraction)}%`;
}

function ratio(value) {
  if (value === 0) return "0";
  return value > 0.5 && value < 2 ? value.toFixed(3) : number(value);
}

// A number without trailing zeros, for a tick or a label of an axis.
function plain(value) {
  const compact = Math.abs(value) >= 1e6 ? "compact" : "standard";
  return value.toLocaleString("en-US", { maximumSignificantDigits: 5, notation: compact });
}

// A paragraph from a template of tables/answer.py, filled from this row, with its name in bold.
function sentence(template, row) {
  const forms = { error: number, typical_excess: percent, shared_runtime: seconds };
  const parts = template.split(/\{(\w+)\}/).map((part, k) => {
    if (k % 2 === 0) return part;
    return part === "name" ? element("b", row.name) : (forms[part] ?? String)(row[part]);
  });
  return element("p", ...parts);
}

// A new element with these children. Strings go in as text, never as markup.
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

const byId = (id) => document.getElementById(id);

// The items split into arrays that share a key, in order of first appearance.
function grouped(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item)).push(item);
  }
  return [...groups.values()];
}
