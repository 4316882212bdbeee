// Draws the results that __init__.py has put in the page. Text from the input only ever goes into
// textContent, so a name cannot become markup.
"use strict";

const LINE = 100, SCREEN = 10 * LINE; // columns
const DOUBT_BELOW = 0.75;
const BLUE = "#0072b2", ORANGE = "#d55e00";

const byId = (id) => document.getElementById(id);
const results = JSON.parse(byId("results").textContent);
const count = (value) => value.toLocaleString("en");
const percent = (value) => (value === null ? "NA" : `${(100 * value).toFixed(1)}%`);
const odds = (value) => (value === null ? "NA" : value.toFixed(1));

// The alignment in view, each column's positions on x and y, and the column under the cursor.
let shown, positions, cursor;

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function posterior(column) {
  const [level, first, last] = [shown.levels[column], "#", "|"].map((each) => each.charCodeAt(0));
  return level < first ? NaN : (level - first) / (last - first);
}

// 1-based on the sequence as it was given. A gap has the position of the base before it.
function positionsOf(side, isReversed) {
  const found = new Int32Array(side.row.length), step = isReversed ? -1 : 1;
  let position = isReversed ? side.stop + 1 : side.start;
  for (let column = 0; column < found.length; column++) {
    if (side.row[column] !== "-") position += step;
    found[column] = position;
  }
  return found;
}

// The verdict and the model

function verdict({ x, y, logOdds, identity, accuracy, columns, strand, levels }) {
  if (!columns) return `Nothing aligns (log-odds ${odds(logOdds)}).`;
  const evidence = logOdds >= results.leastEvidence ? "These sequences are related" : "There is no good evidence that these sequences are related";
  const cut = levels.length < columns ? ` To keep the page small, only the first ${count(levels.length)} of its ${count(columns)} columns are shown.` : "";
  return (
    `${evidence} (log-odds ${odds(logOdds)}). Bases ${count(x.start + 1)} to ${count(x.stop)} of x align with ` +
    `${count(y.start + 1)} to ${count(y.stop)} of y${strand === "-" ? ", on its other strand" : ""}. ` +
    `${percent(identity)} of the paired bases are identical, and ${percent(accuracy)} of all bases are expected to be in the right column.${cut}`
  );
}

function drawNotes() {
  const { warnings, leftOut, model } = results;
  const limit = leftOut ? [`${count(leftOut)} more alignments are left out of this page; --format summary lists them all`] : [];
  byId("warnings").append(...[...limit, ...warnings].map((text) => element("li", text)));
  if (!model) return;
  byId("model").hidden = false;
  byId("model-name").textContent = `The model: ${model.name}`;
  byId("model-words").textContent = model.sentences.join(" ");
  byId("model-parameters").textContent = Object.entries(model.parameters).map((entry) => entry.join(" ")).join(", ");
}

// The table of a batch: each column's heading, its value, and how that is written.

const TABLE = [
  ["pair", (each) => each.pair, String],
  ["x", (each) => each.x.name, String],
  ["y", (each) => each.y.name, String],
  ["strand", (each) => each.strand, String],
  ["columns", (each) => each.columns, String],
  ["identity", (each) => each.identity, percent],
  ["accuracy", (each) => each.accuracy, percent],
  ["log-odds", (each) => each.logOdds, odds],
];

function drawTable() {
  byId("batch").hidden = false;
  for (const each of results.alignments) {
    const [number, ...others] = TABLE.map(([, value, written]) => written(value(each)));
    each.tableRow = byId("rows").appendChild(element("tr"));
    each.tableRow.append(element("td"), ...others.map((text) => element("td", text)));
    each.tableRow.firstChild.append(element("button", number));
    each.tableRow.onclick = () => show(each);
  }
  for (const [name, value] of TABLE) {
    const heading = byId("headings").appendChild(element("th"));
    heading.appendChild(element("button", name)).onclick = () => sortBy(heading, value);
  }
}

function sortBy(heading, value) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of byId("headings").children) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const key = (each) => value(each) ?? -Infinity;
  const sorted = [...results.alignments].sort((a, b) => sign * ((key(a) > key(b)) - (key(a) < key(b))));
  byId("rows").append(...sorted.map((each) => each.tableRow));
}

// The overview

function cleared(id) {
  const canvas = byId(id), pen = canvas.getContext("2d");
  pen.reset();
  return [pen, canvas.width, canvas.height];
}

// Every piece between the same two sequences. The one in view follows its gaps, and is thicker.
function drawDots() {
  const [pen, width] = cleared("dots"), margin = 20, size = width - margin - 1;
  const point = (i, j) => [margin + (size * i) / shown.x.length, size * (1 - j / shown.y.length) + 0.5];
  pen.strokeStyle = "#ccc";
  pen.strokeRect(margin + 0.5, 0.5, size, size);
  for (const each of results.alignments) {
    const { x, y, strand } = each;
    if (!each.columns || x.name !== shown.x.name || y.name !== shown.y.name) continue;
    const [first, last] = strand === "+" ? [y.start, y.stop] : [y.stop, y.start];
    pen.strokeStyle = strand === "+" ? BLUE : ORANGE;
    pen.lineWidth = each === shown ? 3 : 1;
    pen.beginPath();
    pen.moveTo(...point(x.start, first));
    const columns = each === shown ? shown.levels.length : 0;
    for (let column = 0; column < columns; column += Math.ceil(columns / 1000)) {
      pen.lineTo(...point(positions.x[column], positions.y[column]));
    }
    pen.lineTo(...point(x.stop, last));
    pen.stroke();
  }
  Object.assign(pen, { font: "12px sans-serif", textAlign: "center" });
  pen.fillText(`x: ${count(shown.x.length)} bases`, margin + size / 2, width - 4);
  pen.rotate(-Math.PI / 2);
  pen.fillText(`y: ${count(shown.y.length)} bases`, -size / 2, 13);
}

function meanPosteriors(bins) {
  const columns = shown.levels.length;
  return Array.from({ length: columns ? bins : 0 }, (_, bin) => {
    const start = Math.floor((bin * columns) / bins), stop = Math.ceil(((bin + 1) * columns) / bins);
    const stride = Math.ceil((stop - start) / 200);
    let sum = 0, taken = 0;
    for (let column = start; column < stop; column += stride, taken++) sum += posterior(column) || 0;
    return sum / taken;
  });
}

function drawTrack() {
  const [pen, width, height] = cleared("track");
  shown.means ??= meanPosteriors(width);
  shown.means.forEach((mean, bin) => {
    pen.fillStyle = mean < DOUBT_BELOW ? "#ec8a4a" : BLUE;
    pen.fillRect(bin, height, 1, -mean * height);
  });
  pen.fillStyle = "#000";
  pen.fillRect((cursor * (width - 2)) / shown.levels.length, 0, 2, height);
}

// The columns, a screen at a time

function mark(column) {
  const from = Math.max(column - 1, 0), at = column - from;
  const [x, y] = [shown.x, shown.y].map((side) => side.row.slice(from, column + 2).toUpperCase().replaceAll("U", "T"));
  if (x[at] === y[at]) return "ACGT".includes(x[at]) ? "|" : " ";
  const both = (start) => [x.substr(start, 2), y.substr(start, 2)].sort().join();
  return both(at) === "CG,TG" || (at && both(at - 1) === "CA,CG") ? "!" : " ";
}

function shade(chance) {
  if (Number.isNaN(chance)) return "unknown";
  return chance >= 0.95 ? "sure" : chance >= DOUBT_BELOW ? "likely" : chance >= 0.5 ? "even" : "unlikely";
}

function drawColumns() {
  const first = cursor - (cursor % SCREEN), last = Math.min(first + SCREEN, shown.levels.length);
  const lines = [];
  for (let column = first; column < last; column++) {
    if (column % LINE === 0) {
      lines.push(element("div", "", "line"));
      lines.at(-1).append(element("div", `x ${positions.x[column]}\n\ny ${positions.y[column]}`, "start"));
    }
    const sign = mark(column);
    const cell = element("div", `${shown.x.row[column]}\n${sign}\n${shown.y.row[column]}`, shade(posterior(column)));
    cell.classList.toggle("cpg", sign === "!");
    cell.classList.toggle("cursor", column === cursor);
    cell.onmouseover = () => describe(column);
    cell.onclick = () => moveTo(column);
    lines.at(-1).append(cell);
  }
  byId("columns").replaceChildren(...lines);
}

function describe(column) {
  const [x, y] = ["x", "y"].map((side) => {
    const letter = shown[side].row[column];
    return letter === "-" ? `a gap in ${side}` : `${side} ${count(positions[side][column])} (${letter})`;
  });
  const chance = posterior(column);
  byId("readout").textContent = `${x} against ${y}: posterior ${Number.isNaN(chance) ? "unknown" : chance.toFixed(2)}`;
}

function moveTo(column) {
  cursor = Math.max(Math.min(column, shown.levels.length - 1), 0);
  drawTrack();
  drawColumns();
  if (shown.levels) describe(cursor);
}

function moveToDoubt() {
  const isSure = (column) => posterior(column) >= DOUBT_BELOW;
  for (let column = cursor + 1; column < shown.levels.length; column++) {
    if (isSure(column - 1) && !isSure(column)) return moveTo(column);
  }
  byId("readout").textContent = "No doubtful stretch begins after this column.";
}

function show(alignment) {
  shown?.tableRow?.removeAttribute("aria-current");
  shown = alignment;
  shown.tableRow?.setAttribute("aria-current", "true");
  positions = { x: positionsOf(shown.x, false), y: positionsOf(shown.y, shown.strand === "-") };
  document.title = byId("title").textContent = `${shown.x.name} (x) and ${shown.y.name} (y)`;
  byId("verdict").textContent = verdict(shown);
  byId("viewer").hidden = !shown.levels;
  drawDots();
  moveTo(0);
}

function listen() {
  const steps = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -LINE, ArrowDown: LINE, PageUp: -SCREEN, PageDown: SCREEN, Home: -Infinity, End: Infinity };
  byId("columns").onkeydown = (event) => {
    if (event.key in steps) moveTo(cursor + steps[event.key]);
    else if (event.key.toLowerCase() === "n") moveToDoubt();
    else return;
    event.preventDefault();
  };
  byId("earlier").onclick = () => moveTo(cursor - SCREEN);
  byId("later").onclick = () => moveTo(cursor + SCREEN);
  byId("doubt").onclick = moveToDoubt;
  byId("track").onclick = ({ offsetX, target }) => moveTo(Math.floor((shown.levels.length * offsetX) / target.clientWidth));
  byId("controls").onsubmit = (event) => {
    event.preventDefault();
    const wanted = byId("position").valueAsNumber, column = positions.x.findIndex((each) => each >= wanted);
    moveTo(column < 0 ? Infinity : column);
  };
}

drawNotes();
if (results.alignments.length > 1) drawTable();
if (results.alignments.length) {
  listen();
  show(results.alignments[0]);
} else {
  byId("verdict").textContent = "There is no alignment.";
  byId("viewer").hidden = true;
}
