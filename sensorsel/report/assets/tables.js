// Fills the page's two tables for one setting: the results, and one contender against the others.

const small = (text) => (text ? [element("small", text)] : []);

function withInterval(row, key, text, before = "") {
  const unbroken = (value) => text(value).replace(" ", "\u00a0");
  const [low, high] = [unbroken(row[`${key}_low`]), unbroken(row[`${key}_high`])];
  return [before + text(row[key]), ...small(low === high ? "" : `${low} to ${high}`)];
}

// Replaces a table's rows. A column is [head, function from a row to its cell], or false to omit it.
function fillTable(id, rows, columns, classes = () => ({})) {
  const shown = columns.filter(Boolean);
  const lines = rows.map((row) => {
    const line = element("tr", ...shown.map(([, cell]) => element("td", ...cell(row))));
    for (const [name, on] of Object.entries(classes(row))) line.classList.toggle(name, Boolean(on));
    return line;
  });
  byId(id).replaceChildren(element("tr", ...shown.map(([head]) => element("th", head))), ...lines);
}

function showResults(rows) {
  const place = (row) => (row.on_ratio_front ? "\u00a0★" : "") + (row.ratio_settled ? "" : "\u00a0≈");
  const notes = (row) => [row.solver && `${row.solver} solver`, row.missed].filter(Boolean).join("; ");
  const columns = [
    ["Algorithm", (row) => [row.name + place(row), ...small(notes(row))]],
    ["Median error (m)", (row) => withInterval(row, "error", number)],
    ["Typical excess", (row) => withInterval(row, "typical_excess", percent)],
    ["Runtime", (row) => withInterval(row, "shared_runtime", seconds, row.timed_out ? "≥\u00a0" : "")],
    ["Mean CRLB (m²)", (row) => [number(row.shared_crlb) + (row.skewed ? "†" : "")]],
    rows.some((row) => row.mse > 0) && ["MSE (m²)", (row) => [number(row.mse)]],
  ];
  const classes = (row) => ({ front: row.on_ratio_front, own: row.own_line });
  fillTable("results-table", rows, columns, classes);
}

function showDuels(rows) {
  const alone = (row) => [
    row.only_first ? `missed ${row.only_first} that it finished` : "",
    row.only_second ? `finished ${row.only_second} that it missed` : "",
  ].filter(Boolean).join("; ");
  fillTable("duels-table", rows, [
    ["Against", (row) => [LOOKS.get(row.second).name, ...small(alone(row))]],
    ["Won, tied, lost", (row) => [`${row.wins}, ${row.ties}, ${row.losses}`]],
    ["So it is", (row) => [row.accuracy]],
    ["CRLB ratio", (row) => [ratio(row.ratio)]],
    ["In time", (row) => [row.speed]],
    ["Runtime ratio", (row) => withInterval(row, "runtime_ratio", ratio)],
  ]);
}
