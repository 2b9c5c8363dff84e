// Filters the success map, and opens a problem when the address ends in #problem-N.

const byId = (id) => document.getElementById(id);
const data = (id) => JSON.parse(byId(id).textContent);
const [map, dialog] = [byId("map"), byId("problem")];
const rows = [...map.tBodies[0].rows];
const levels = map.dataset.levels.split(" ").filter(Boolean);
const columnsPerSolver = Math.max(1, levels.length);
const looks = data("looks");
const hiddenSolvers = new Set();
const link = (row) => row.querySelector("a");
const shownRows = () => rows.filter((row) => !row.hidden);
let current = rows[0];
let clickedLevel;

/** The map is one stop for the Tab key, however many rows it has. */
function makeCurrent(row) {
  link(current).tabIndex = -1;
  current = row;
  link(current).tabIndex = 0;
}

/** The shown row that lies `step` rows from the current one, or the nearest to it. */
function neighbour(step) {
  const shown = shownRows();
  return shown[Math.min(Math.max(shown.indexOf(current) + step, 0), shown.length - 1)] ?? current;
}

function filter() {
  const [text, solver] = [byId("find").value.trim().toLowerCase(), byId("failed-by").value];
  const first = 1 + Number(solver) * columnsPerSolver;
  const fails = (row) =>
    [...row.cells].slice(first, first + columnsPerSolver).some((cell) => cell.className && cell.textContent !== "100");
  for (const row of rows) {
    row.hidden = !link(row).textContent.toLowerCase().includes(text) || (solver !== "" && !fails(row));
  }
  const shown = shownRows();
  byId("found").value = `${shown.length} of ${rows.length} shown`;
  if (shown.length) makeCurrent(shown[0]);
}

function showTraces(lines) {
  const noise = byId("noise");
  if (!noise) return;
  // The noise of the cell that was clicked, or else the first at which a drawn run fails.
  const clicked = lines.find((line) => line.noise.endsWith(` ${clickedLevel}`));
  noise.value = (clicked ?? lines.find((line) => !line.solved) ?? lines[0]).noise;
  const draw = () => drawTraces(byId("charts"), lines.filter((line) => line.noise === noise.value), looks, hiddenSolvers);
  noise.addEventListener("change", draw);
  draw();
}

function followAddress() {
  const row = rows.find((row) => link(row).hash === location.hash);
  if (!row) return dialog.close();
  const id = location.hash.slice("#problem-".length);
  makeCurrent(row);
  byId("problem-body").innerHTML = byId(`text-${id}`).textContent;
  for (const section of dialog.querySelectorAll("[data-solver]")) {
    section.firstChild.insertAdjacentHTML("afterbegin", looks[section.dataset.solver].key);
  }
  showTraces(data(`traces-${id}`));
  clickedLevel = undefined;
  if (!dialog.open) {
    dialog.showModal();
    byId("problem-name").focus();
  }
  dialog.scrollTop = 0;
}

rows.forEach((row) => (link(row).tabIndex = row === current ? 0 : -1));
byId("find").addEventListener("input", filter);
byId("failed-by").addEventListener("change", filter);
byId("find").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || current.hidden) return;
  link(current).click();
});
map.tBodies[0].addEventListener("click", (event) => {
  const cell = event.target.closest("td, th");
  if (!cell || event.target.closest("a")) return;
  clickedLevel = levels[(cell.cellIndex - 1) % columnsPerSolver];
  link(cell.parentElement).click();
});
map.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 15, PageUp: -15, End: Infinity, Home: -Infinity }[event.key];
  if (!step) return;
  event.preventDefault();
  makeCurrent(neighbour(step));
  link(current).focus();
});
dialog.addEventListener("click", (event) => {
  const { step, close } = event.target.dataset;
  if (step) location.replace(link(neighbour(Number(step))).hash);
  if (close !== undefined) dialog.close();
});
dialog.addEventListener("close", () => {
  // The event comes late, so another problem may be open by now.
  if (dialog.open) return;
  if (location.hash.startsWith("#problem-")) history.replaceState(null, "", "#failures");
  link(current).focus();
});
addEventListener("hashchange", followAddress);
followAddress();
