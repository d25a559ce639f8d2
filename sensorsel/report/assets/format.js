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
  if (Number.isNaN(fraction)) return "–";
  if (Math.abs(fraction) < 5e-4) return fraction ? "<0.1%" : "0%";
  return `${fraction < 1 ? (100 * fraction).toFixed(1) : number(100 * fraction)}%`;
}

function plain(value) {
  const rounded = Number(value.toPrecision(6));
  return rounded >= 1e6 || (rounded > 0 && rounded < 1e-4) ? rounded.toExponential() : `${rounded}`;
}

const TICKS = { plain, seconds: (value) => seconds(value, plain) };

const MARKS = {
  square: "M-4-4h8v8h-8z",
  star: "M0-6L1.4-1.9H5.7L2.2.7 3.5 4.9 0 2.3-3.5 4.9-2.2.7-5.7-1.9H-1.4z",
  diamond: "M0-6L4 0 0 6-4 0z",
  inverted_triangle: "M-5-4H5L0 5z",
  hex: "M-5 0L-2.5-4.3H2.5L5 0 2.5 4.3H-2.5z",
  triangle: "M-5 4H5L0-5z",
  circle: "M-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0",
  plus: "M-1.5-5h3v3.5H5v3H1.5V5h-3V1.5H-5v-3h3.5z",
  square_pin: "M-5-5Q0-2 5-5Q2 0 5 5Q0 2-5 5Q-2 0-5-5",
  triangle_pin: "M0-6Q1 0 5.5 4Q0 2-5.5 4Q-1 0 0-6",
};
const DASHES = { solid: [], dashed: [6, 6], dotted: [2, 4], dashdot: [6, 4, 2, 4], dotdash: [12, 4] };

function swatch({ colour, marker, dash }) {
  return `<svg width="44" height="14" viewBox="-22 -7 44 14" stroke="${colour}" stroke-width="1.5">
    <path d="M-22 0H22" stroke-dasharray="${DASHES[dash]}"/>
    <path d="${MARKS[marker] ?? MARKS.circle}" fill="${colour}"/></svg>`;
}

// Text goes in as text, never as markup.
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}
