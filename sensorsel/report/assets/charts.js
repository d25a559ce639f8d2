// Hands the rows of a chart to Bokeh, which finds the ranges and ticks, and zooms.

const SOURCES = {
  tiles: ["x", "y", "tint", "name", "detail"],
  lines: ["xs", "ys", "colour", "dash", "width"],
  bars: ["x0", "y0", "x1", "y1", "colour"],
  marks: ["x", "y", "fill", "edge", "marker", "angle", "size", "name", "detail"],
  words: ["x", "y", "dx", "dy", "text", "size", "weight"],
};

// A value's coordinate along a side, or NaN if it cannot be drawn. A category's is its position.
function coordinate(channel, value) {
  if (channel.scale === "category") return channel.labels.indexOf(value);
  const drawn = channel.scale === "excess" ? Math.max(value, DATA.least_excess) : value;
  return Number.isFinite(drawn) && (channel.scale !== "log" || drawn > 0) ? drawn : NaN;
}

function valueText(channel, value) {
  if (channel.scale === "category") return channel.texts[channel.labels.indexOf(value)];
  return (channel.labels.length ? plain : ({ seconds, percent }[channel.unit] ?? number))(value);
}

function tickText(channel, tick) {
  if (channel.scale === "category") return channel.texts[tick] ?? "";
  if (channel.scale === "excess" && tick < 1.001 * DATA.least_excess) {
    return tick > 0.999 * DATA.least_excess ? "0" : "";
  }
  if (channel.unit === "seconds") return seconds(tick, plain);
  return channel.unit === "percent" ? `${plain(100 * tick)}%` : plain(tick);
}

function styleAxis(axis, channel) {
  const { CustomJSTickFormatter, BasicTicker, FixedTicker } = Bokeh;
  const args = { text: (tick) => tickText(channel, tick) };
  axis.formatter = new CustomJSTickFormatter({ args, code: "return text(tick)" });
  const whole = channel.labels.length && channel.labels.every(Number.isInteger);
  if (channel.scale === "category" || (whole && channel.scale === "linear")) {
    axis.ticker = new BasicTicker({ min_interval: 1, num_minor_ticks: 0, desired_num_ticks: 8 });
  }
  if (whole && channel.scale !== "category" && channel.labels.length <= 6) {
    axis.ticker = new FixedTicker({ ticks: channel.labels });
  }
  axis.setv({
    axis_label: channel.title,
    axis_label_text_font_style: "normal",
    major_label_text_font_size: "12px",
    major_label_policy: new Bokeh.NoOverlap({ min_distance: 6 }),
    axis_line_color: "#9aa4b1",
    major_tick_line_color: "#9aa4b1",
    minor_tick_line_color: "#c3cad3",
  });
}

class Plot {
  constructor(name, chart, place) {
    Object.assign(this, { name, chart, place, marks: [], lines: [] });
    const isLog = (channel) => ["log", "excess"].includes(channel.scale);
    const isTiles = chart.kind === "tiles";
    const range = (padding) => new Bokeh.DataRange1d({ range_padding: isTiles ? 0 : padding });
    const save = new Bokeh.CustomAction({
      icon: ".bk-tool-icon-save",
      description: "Save",
      callback: new Bokeh.CustomJS({ args: { save: () => savePicture(this) }, code: "save()" }),
    });
    const zoom = new Bokeh.BoxZoomTool();
    const figure = (this.figure = Bokeh.Plotting.figure({
      height: isTiles ? Math.min(80 + 56 * chart.y.labels.length, 620) : chart.kind === "front" ? 400 : 320,
      sizing_mode: "stretch_width",
      x_axis_type: isLog(chart.x) ? "log" : "linear",
      y_axis_type: isLog(chart.y) ? "log" : "linear",
      x_range: range(0.08),
      y_range: range(0.16),
      tools: [zoom, new Bokeh.PanTool(), new Bokeh.ResetTool(), save],
      toolbar_location: "above",
      outline_line_color: null,
      min_border_right: 12,
    }));
    // A finger scrolls the page until a tool is chosen.
    const active_drag = matchMedia("(pointer: coarse)").matches ? null : zoom;
    figure.toolbar.setv({ logo: null, active_drag });
    styleAxis(figure.xaxes[0], chart.x);
    styleAxis(figure.yaxes[0], chart.y);
    figure.xgrids[0].ticker = figure.xaxes[0].ticker;
    for (const grid of [...figure.xgrids, ...figure.ygrids]) {
      grid.grid_line_color = isTiles ? null : "#e8ebef";
    }
    this.addGlyphs();
  }

  addGlyphs() {
    const [figure, renderers] = [this.figure, {}];
    this.sources = {};
    const add = (kind, glyph, fields, values = {}) => {
      const data = Object.fromEntries(SOURCES[kind].map((column) => [column, []]));
      const source = (this.sources[kind] = new Bokeh.ColumnDataSource({ data }));
      const specs = Object.entries(fields).map(([key, field]) => [key, { field }]);
      renderers[kind] = figure[glyph]({ ...Object.fromEntries(specs), ...values, source });
    };
    const at = { x: "x", y: "y" };
    add("tiles", "rect", { ...at, fill_color: "tint" }, { width: 1, height: 1, line_color: "white" });
    add("lines", "multi_line", { xs: "xs", ys: "ys", line_color: "colour", line_dash: "dash", line_width: "width" });
    add("bars", "segment", { x0: "x0", y0: "y0", x1: "x1", y1: "y1", line_color: "colour" }, { line_alpha: 0.45 });
    add("marks", "scatter", { ...at, marker: "marker", angle: "angle", size: "size", fill_color: "fill", line_color: "edge" }, { line_width: 1.4 });
    add(
      "words",
      "text",
      { ...at, x_offset: "dx", y_offset: "dy", text: "text", text_font_size: "size", text_font_style: "weight" },
      { text_color: "#1c2430", text_align: "center", text_baseline: "middle" },
    );
    const hovered = [this.chart.kind === "tiles" ? renderers.tiles : renderers.marks];
    const hover = new Bokeh.HoverTool({ renderers: hovered, tooltips: "<b>@name</b> @detail", visible: false });
    figure.add_tools(hover);
    const scaled = [renderers.tiles, renderers.lines, renderers.bars, renderers.marks];
    figure.x_range.renderers = figure.y_range.renderers = scaled;
  }

  async mount() {
    const canvas = this.place.querySelector(".canvas");
    this.view = await Bokeh.Plotting.show(this.figure, canvas);
    const relabel = () => this.relabel();
    const { x_range, y_range, properties } = this.figure;
    for (const changing of [x_range, y_range, properties.inner_width]) changing.change.connect(relabel);
    canvas.addEventListener("pointerup", (event) => this.pick(event), true);
  }

  pixels({ x, y }) {
    return [this.view.frame.x_scale.compute(x), this.view.frame.y_scale.compute(y)];
  }

  // Writes the values of the mark nearest to a tap under the plot, as a phone cannot hover.
  pick({ clientX, clientY }) {
    const { left, top } = this.view.canvas_view.el.getBoundingClientRect();
    let [nearest, least] = [null, this.chart.kind === "tiles" ? 120 : 30];
    for (const mark of this.marks) {
      const [u, v] = this.pixels(mark);
      const distance = Math.hypot(u + left - clientX, v + top - clientY);
      if (distance < least) [nearest, least] = [mark, distance];
    }
    const words = nearest ? [element("b", nearest.name), ` ${nearest.detail}`] : [];
    this.place.querySelector(".picked").replaceChildren(...words);
  }

  fill(kind, records) {
    const columns = SOURCES[kind].map((key) => [key, records.map((each) => each[key])]);
    this.sources[kind].data = Object.fromEntries(columns);
  }

  // Draws these rows. Bokeh finds no range for an empty plot, so a plot is hidden until it has marks.
  async draw(rows) {
    const { chart } = this;
    this.marks = marksOf(chart, rows);
    this.place.hidden = !this.marks.length;
    if (!this.marks.length) return;
    this.fill("tiles", chart.kind === "tiles" ? this.marks : []);
    this.fill("lines", linesOf(chart, this.marks));
    this.fill("bars", barsOf(this.marks));
    const shown = { tiles: [], curves: this.marks.filter((mark) => mark.row.marked) }[chart.kind];
    this.fill("marks", shown ?? this.marks);
    this.fill("words", []);
    this.place.querySelector(".picked").replaceChildren();
    if (this.view) this.view.reset();
    else await this.mount();
    this.relabel();
  }

  // Places the names again after Bokeh has laid the plot out, once for a burst of changes.
  relabel() {
    this.due ??= requestAnimationFrame(() => setTimeout(() => this.label(), 20));
  }

  label() {
    this.due = undefined;
    if (this.chart.kind === "front") this.fill("words", tagsOf(this));
    if (this.chart.kind !== "tiles") return;
    const words = tileWordsOf(this);
    this.fill("words", words);
    this.fill("marks", words.length ? [] : this.marks.filter((mark) => mark.row.contender));
  }
}

const looksOf = (chart) => (chart.looks ? new Map(chart.looks) : LOOKS);

// The marks to draw for these rows. A user's algorithms come last, so that they lie on top.
function marksOf(chart, rows) {
  const looks = looksOf(chart);
  const markOf = (row, column, look) => {
    const filled = Boolean(row[chart.filled]);
    const mark = {
      row, look, filled,
      name: look.name,
      detail: detailOf(chart, row, column),
      tint: look.tint,
      marker: look.marker,
      angle: (look.angle * Math.PI) / 180,
      size: (chart.kind === "front" ? 12 : 8) * (look.own ? 1.3 : 1),
      fill: filled ? look.colour : "white",
      edge: look.own && filled ? "black" : look.colour,
    };
    for (const [side, key] of [["x", chart.x.column], ["y", column]]) {
      mark[side] = coordinate(chart[side], row[key]);
      const hasInterval = `${key}_low` in row;
      mark[`${side}0`] = hasInterval ? coordinate(chart[side], row[`${key}_low`]) : NaN;
      mark[`${side}1`] = hasInterval ? coordinate(chart[side], row[`${key}_high`]) : NaN;
    }
    return mark;
  };
  const marks = rows.flatMap((row) => {
    const look = looks.get(row[chart.series]) ?? { name: "None", tint: "#f4f4f4", own: false };
    const cross = { ...look, name: `${look.name} MSE`, marker: "x", angle: 0, dash: [1, 1.5] };
    return [markOf(row, chart.y.column, look), ...(chart.beside ? [markOf(row, chart.beside, cross)] : [])];
  });
  return marks.filter(({ x, y }) => !Number.isNaN(x + y)).sort((a, b) => a.look.own - b.look.own);
}

// The text that follows a mark's name when the reader hovers over it or taps it.
function detailOf(chart, row, column) {
  const [x, y] = [valueText(chart.x, row[chart.x.column]), valueText(chart.y, row[column])];
  if (chart.kind === "curves") return `${y} within ${x}${chart.x.name === "error" ? " m" : ""}`;
  if (chart.kind === "tiles") {
    if (!row.contender) return "answered on every layout";
    return `in ${seconds(row.shared_runtime)}${row.rival && `, or ${row.rival}`}`;
  }
  const where = chart.kind === "front" ? `in ${x}` : `at ${chart.x.name} = ${x}`;
  return `${y} ${where}${row.missed && `; ${row.missed}`}`;
}

function linesOf(chart, marks) {
  const line = (series) => {
    const [{ colour, dash, own }, points] = [series[0].look, series.toSorted((a, b) => a.x - b.x)];
    const [xs, ys] = [points.map((mark) => mark.x), points.map((mark) => mark.y)];
    return { xs, ys, colour, dash: dash.map((length) => Math.round(2 * length)), width: own ? 2.8 : 1.6 };
  };
  if (chart.kind === "tiles") return [];
  if (chart.kind !== "front") return grouped(marks, (mark) => mark.name).map(line);
  const lines = grouped(marks, (mark) => mark.look.family).map((variants) => ({ ...line(variants), dash: [], width: 1 }));
  const front = marks.filter((mark) => mark.filled);
  if (!front.length) return lines;
  const [{ xs, ys }, twice] = [line(front), (values) => values.flatMap((value) => [value, value])];
  const end = Math.max(...marks.map((mark) => mark.x));
  return [{ xs: [...twice(xs).slice(1), end], ys: twice(ys), colour: DATA.staircase, dash: [], width: 3.5 }, ...lines];
}

function barsOf(marks) {
  return marks.flatMap(({ x, y, x0, x1, y0, y1, look: { colour } }) => [
    ...(x1 > x0 ? [{ x0, x1, y0: y, y1: y, colour }] : []),
    ...(y1 > y0 ? [{ x0: x, x1: x, y0, y1, colour }] : []),
  ]);
}
