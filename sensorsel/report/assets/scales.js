// From values to positions along a side of a plot, and its ticks, as charts/scales.py has them.

const KNEE = 1e-3;
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, k) => from + k);
const every = (list, most) => list.filter((_, k) => k % Math.ceil(list.length / most) === 0);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);

function position(channel, value) {
  let placed = value ?? NaN;
  if (channel.scale === "category") placed = channel.labels.indexOf(value);
  if (channel.scale === "log") placed = Math.log10(placed);
  if (channel.scale === "excess") placed = placed > KNEE ? 1 + Math.log10(placed / KNEE) : placed / KNEE;
  return Number.isFinite(placed) ? placed : NaN;
}

function span(channel, positions, margin) {
  if (channel.scale === "category") return [-0.5, channel.labels.length - 0.5];
  const placed = positions.filter(Number.isFinite);
  if (channel.scale === "excess" || channel.name === "share" || !placed.length) placed.push(0, 1);
  const [low, high] = [least(placed), greatest(placed)];
  let pad = margin * (high - low);
  if (high - low <= 1e-6 * Math.abs(high)) pad = channel.scale === "log" ? 0.1 : 0.1 * Math.abs(high) || 0.01;
  return [low - pad, high + pad];
}

function even(low, high, most, whole) {
  const size = 10 ** Math.floor(Math.log10((high - low) / most));
  let step = [1, 2, 5, 10, 20].map((k) => k * size).find((each) => (high - low) / each <= most);
  if (whole) step = Math.max(step, 1);
  return range(Math.ceil(low / step), Math.floor(high / step)).map((k) => k * step);
}

function multiples(low, high, of = range(1, 9)) {
  return range(Math.floor(Math.log10(low)), Math.floor(Math.log10(high)))
    .flatMap((power) => of.map((k) => k * 10 ** power))
    .filter((value) => value >= 0.999 * low && value <= high);
}

function logarithmic(low, high, most) {
  if (high / low < 6) return even(low, high, most);
  const choices = [[1, 2, 5], [1, 3], [1]].map((of) => multiples(low, high, of));
  return every(choices.find((ticks) => ticks.length <= most) ?? choices[2], most);
}

function tickText(channel, value) {
  if (channel.unit === "seconds") return seconds(value, plain);
  return channel.unit === "percent" && value ? `${plain(100 * value)}%` : plain(value);
}

// As many ticks as a side of this length in ems has room for.
function fitted(channel, [low, high], ems, across) {
  const longest = channel.texts.length ? greatest(channel.texts.map((text) => text.length)) : channel.unit ? 5 : 4;
  const most = Math.max(3, Math.floor(ems / (across ? 0.6 * longest + 0.8 : 2)));
  const at = (value) => position(channel, value);
  if (channel.scale === "category") {
    return { low, high, ticks: new Map(every([...channel.texts.entries()], most)), minor: [] };
  }
  let values, minor = [];
  if (channel.scale === "linear") {
    values = even(low, high, most, channel.labels.length && channel.labels.every(Number.isInteger));
  } else if (channel.scale === "log") {
    [values, minor] = [logarithmic(10 ** low, 10 ** high, most), multiples(10 ** low, 10 ** high)];
  } else {
    const top = KNEE * 10 ** (high - 1);
    [values, minor] = [[0, ...every(multiples(KNEE, top, [1]), most - 1)], multiples(KNEE, top)];
  }
  const given = channel.labels.filter((value) => at(value) >= low && at(value) <= high);
  const apart = (value, k) => !k || at(value) - at(given[k - 1]) > (0.6 * (high - low)) / most;
  if (given.length && given.every(apart)) [values, minor] = [given, []];
  const ticks = new Map(values.map((value) => [at(value), tickText(channel, value)]));
  return { low, high, ticks, minor: minor.map(at) };
}
