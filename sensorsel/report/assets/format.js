// Numbers as text, in the forms of style.py, and the marks of the legend.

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
  if (value > 0 && value < 0.1) return `1/${number(1 / value)}`;
  return value > 0.5 && value < 2 ? value.toFixed(3) : value === 0 ? "0" : number(value);
}

function plain(value) {
  const rounded = Number(value.toPrecision(6));
  if (rounded >= 1e6 || (rounded > 0 && rounded < 1e-4)) return rounded.toExponential().replace("+", "");
  return rounded.toLocaleString("en-US", { maximumSignificantDigits: 6 });
}

function swatch({ colour, tint, dash, outline, own }, kind) {
  const half = { front: 8, tiles: 12 }[kind] ?? 22;
  const corners = outline.map(([x, y]) => [x, -y].map((each) => each * (own ? 5.5 : 4.5)));
  const behind = {
    front: "",
    tiles: `<path d="M-12 0H12" stroke="${tint}" stroke-width="16"/>`,
  }[kind] ?? `<path d="M-22 0H22" stroke-width="${own ? 2.8 : 1.6}" stroke-dasharray="${dash.map((x) => 2 * x)}"/>`;
  return `<svg width="${2 * half}" height="16" viewBox="${-half} -8 ${2 * half} 16" stroke="${colour}">${behind}
    <polygon points="${corners}" fill="${colour}" stroke="${own ? "black" : colour}"/></svg>`;
}

// Text goes in as text, never as markup.
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}
