// The tables of one setting.

function leftOut(row) {
  return DATA.left_out.filter(([key]) => row[key]).map(([key, word]) => `${row[key]} ${word}`);
}

function withInterval(row, key, text) {
  const [low, high] = ["low", "high"].map((end) => text(row[`${key}_${end}`]).replace(" ", "\u00a0"));
  return [text(row[key]), ...(low === high ? [] : [element("small", `${low} to ${high}`)])];
}

// Each column is a head and a function from a row to its cell's contents, or is false.
function fillTable(id, rows, columns, classes = () => ({})) {
  const shown = columns.filter(Boolean);
  const lines = rows.map((row) => {
    const line = element("tr", ...shown.map(([, cell]) => element("td", ...cell(row))));
    for (const [name, on] of Object.entries(classes(row))) line.classList.toggle(name, Boolean(on));
    return line;
  });
  const heads = element("tr", ...shown.map(([head]) => element("th", head)));
  document.getElementById(id).replaceChildren(heads, ...lines);
}

function showResults(rows) {
  const note = (wanted, text) => (wanted ? [element("small", text)] : []);
  const place = (row) => (row.on_front ? "\u00a0★" : "") + (row.settled ? "" : "\u00a0≈");
  const columns = [
    ["Algorithm", (row) => [row.contender + place(row), ...note(row.solver, row.solver)]],
    ["Mean CRLB (m²)", (row) => withInterval(row, "crlb", number)],
    ["Median", (row) => [number(row.crlb_median)]],
    rows.some((row) => row.excess >= 0) && ["Excess", (row) => withInterval(row, "excess", percent)],
    ["Runtime", (row) => [
      ...withInterval(row, "runtime", seconds),
      ...note(row.uncounted, "or more: some time is uncounted"),
    ]],
    rows.some((row) => row.mse > 0) && ["MSE (m²)", (row) => [number(row.mse)]],
    ["Seeds", (row) => [row.seeds]],
    rows.some((row) => leftOut(row).length) && ["Left out", (row) => [
      leftOut(row).join(", "),
      ...note(row.timed_out_crlb > 0, `best found ${number(row.timed_out_crlb)} m²`),
    ]],
  ];
  fillTable("table", rows, columns, (row) => ({ front: row.on_front, own: LOOKS.get(row.contender).own }));
}

function showDuels(rows) {
  const count = (head, key) => [head, (row) => [row[key]]];
  fillTable("duels", rows, [
    count("Against", "second"), count("Wins", "wins"), count("Ties", "ties"), count("Losses", "losses"),
    ["CRLB ratio", (row) => withInterval(row, "crlb_ratio", ratio)],
    ["Runtime ratio", (row) => withInterval(row, "runtime_ratio", ratio)],
    rows.some((row) => row.only_first) && count("Only it finished", "only_first"),
    rows.some((row) => row.only_second) && count("Only the other", "only_second"),
  ]);
}
