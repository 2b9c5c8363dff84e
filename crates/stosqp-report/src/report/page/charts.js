"use strict";
// Draws a problem's traces. A row of a trace holds 100 times the logarithm of each of: the
// iteration, the samples so far, the residual, the infeasibility, the stepsize and the batch.

const STEPS_PER_DECADE = 100;
const ACROSS = [["iteration", 0], ["samples", 1]];
const FRAME = { left: 30, top: 16, width: 172, height: 112 };

/** The title, the place in a row and the lines of each quantity. */
function quantities(lines) {
  const [own, fitted] = [false, true].map((kind) => lines.filter((line) => line.fitted === kind));
  const residuals = own.length && fitted.length
    ? [["KKT residual, own multipliers", 2, own], ["KKT residual, fitted multipliers", 2, fitted]]
    : [["KKT residual", 2, lines]];
  return [...residuals, ["infeasibility", 3, lines], ["stepsize", 4, lines], ["batch of samples", 5, lines]];
}

/** A log axis over whole decades: where a value lies from 0 to 1, and the decades to label. */
function axis(values) {
  const low = Math.floor(Math.min(...values) / STEPS_PER_DECADE);
  const high = Math.max(low + 1, Math.ceil(Math.max(...values) / STEPS_PER_DECADE));
  const stride = Math.ceil((high - low) / 5);
  const ticks = [];
  for (let decade = Math.ceil(low / stride) * stride; decade <= high; decade += stride) ticks.push(decade);
  return { ticks, place: (decades) => 0.03 + (0.94 * (decades - low)) / (high - low) };
}

function chart([across, column], [title, row, lines], looks) {
  const curves = lines
    .map((line) => [looks[line.solver], line.rows.filter((r) => r[column] !== null && r[row] !== null)])
    .filter(([, rows]) => rows.length);
  if (!curves.length) return `<p class="left-out">No ${title} is recorded.</p>`;
  const [x, y] = [column, row].map((at) => axis(curves.flatMap(([, rows]) => rows.map((r) => r[at]))));
  const { left, top, width, height } = FRAME;
  const [right, bottom, middle] = [left + width, top + height, left + width / 2];
  const px = (decades) => (left + width * x.place(decades)).toFixed(1);
  const py = (decades) => (bottom - height * y.place(decades)).toFixed(1);
  const power = (decade) => `10<tspan dy="-3" font-size="6">${String(decade).replace("-", "−")}</tspan>`;
  const curve = ([look, rows]) => {
    const points = rows.map((r) => `${px(r[column] / STEPS_PER_DECADE)} ${py(r[row] / STEPS_PER_DECADE)}`);
    return `<g stroke="${look.colour}"><path d="M${points.join(" ")}" fill="none" stroke-dasharray="${look.dash.join(" ")}"/>
      <path d="M${points.at(-1)}${look.marker}" fill="${look.open ? "#fff" : look.colour}" stroke-width="0.7"/></g>`;
  };
  return `<svg viewBox="0 0 ${right + 8} ${bottom + 26}" role="img" aria-label="${title} against ${across}" font-size="8" text-anchor="middle">
    <text x="${middle}" y="10" font-size="9">${title}</text><text x="${middle}" y="${bottom + 23}">${across}</text>
    ${x.ticks.map((t) => `<path d="M${px(t)} ${top}V${bottom}" class="grid"/><text x="${px(t)}" y="${bottom + 12}">${power(t)}</text>`).join("")}
    ${y.ticks.map((t) => `<path d="M${left} ${py(t)}H${right}" class="grid"/><text x="${left - 3}" y="${py(t)}" dy="3" text-anchor="end">${power(t)}</text>`).join("")}
    <path d="M${left} ${top}H${right}V${bottom}H${left}z" class="frame"/>${curves.map(curve).join("")}</svg>`;
}

/** Fills `place` with a legend of check boxes, and the charts of the lines that are not `hidden`. */
function drawTraces(place, lines, looks, hidden) {
  const legend = document.createElement("div");
  const charts = document.createElement("div");
  [legend.className, charts.className] = ["legend", "charts"];
  const draw = () => {
    const shown = quantities(lines.filter((line) => !hidden.has(line.solver)));
    charts.innerHTML = ACROSS.flatMap((across) => shown.map((quantity) => chart(across, quantity, looks))).join("");
    charts.style.setProperty("--columns", shown.length);
  };
  for (const line of lines) {
    const label = legend.appendChild(document.createElement("label"));
    label.innerHTML = `<input type="checkbox"> ${looks[line.solver].key}${looks[line.solver].name} <small></small>`;
    label.lastChild.textContent = `repeat ${line.repeat}, ${line.solved ? "solved" : "failed"} (${line.status})`;
    label.firstChild.checked = !hidden.has(line.solver);
    label.firstChild.addEventListener("change", () => {
      if (!hidden.delete(line.solver)) hidden.add(line.solver);
      draw();
    });
  }
  place.replaceChildren(legend, charts);
  draw();
}
