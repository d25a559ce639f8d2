// Switches among the sets of anchors, and reads the map under the pointer.
const map = document.getElementById("map");
const probe = document.getElementById("probe");
const hint = probe.textContent;
const decoded = grids.map((grid) => ({errors: atob(grid.errors), heard: atob(grid.heard ?? "")}));

function showSet(index) {
  const figure = document.querySelector("figure");
  const top = figure.getBoundingClientRect().top;
  for (const part of document.querySelectorAll("[data-part]")) {
    const store = (set) => document.getElementById(`${part.dataset.part}-${set}`).content;
    store(shown).append(...part.childNodes);
    part.append(store(index));
  }
  shown = index;
  probe.textContent = hint;
  // The text above the map has changed its length.
  window.scrollBy(0, figure.getBoundingClientRect().top - top);
}

function readingAt(pixel) {
  const {errors, heard} = decoded[shown];
  const level = errors.charCodeAt(2 * pixel) + 256 * errors.charCodeAt(2 * pixel + 1);
  if (level === 0) return "no accuracy is asked";
  const error = level === 65535 ? "unbounded" : `${Number((10 ** (level / 2000 - 12)).toPrecision(3))} m`;
  return `the error is ${error}` + (heard ? `; anchors heard: ${heard.charCodeAt(pixel)}` : "");
}

function showError(event) {
  const box = map.getBoundingClientRect();
  const across = (event.clientX - box.left) / box.width, down = (event.clientY - box.top) / box.height;
  if (Math.min(across, down) < 0 || Math.max(across, down) >= 1) return;
  const {rows, columns} = grids[shown];
  const pixel = Math.floor(down * rows) * columns + Math.floor(across * columns);
  const x = corner[0] + across * size[0], y = corner[1] + (1 - down) * size[1];
  probe.textContent = `At x = ${x.toFixed(1)} m, y = ${y.toFixed(1)} m ${readingAt(pixel)}.`;
}

map.addEventListener("pointermove", showError);
map.addEventListener("pointerdown", showError);
document.getElementById("sets")?.addEventListener("change", (event) => showSet(Number(event.target.value)));
