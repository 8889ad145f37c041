// Real storage, as a map with a square for each frame. The pointer or the arrow keys choose a frame to be described.
import { element } from "../core/dom.js";
import { BITS_IN_WORDS, PAGE_BYTES, capitalised, card, clearCanvas, colourOf } from "./picture.js";
import { figure, hex, isOwn, nameOf, swatch } from "./picture.js";

/** The map is dark in both themes, so these do not change. */
const GROUND = "#04162c";
const LABELS = "#8ea3bc";
const UNREFERENCED_STRENGTH = 0.5;

/** @type {Record<string, {colour: string, label: string, words: string}>} By the marks of ummps/picture.h. */
const USES = {
  "#": { colour: "#71839b", label: "System", words: "is the system’s own, and is never paged" },
  "=": { colour: "#ffffff", label: "Page tables", words: "holds page tables" },
  "<": { colour: "#4be08f", label: "Coming in", words: "is being filled with a page" },
  ">": { colour: "#f25cf0", label: "Going out", words: "is giving up a page" },
  ".": { colour: "#11294a", label: "Free", words: "is free" },
};

const COLUMN_CHOICES = [128, 96, 64, 48, 32, 24, 16, 8];
const NARROW_WIDTH = 520;
const LABEL_WIDTH = 54;
/** Around the frames, for the rings. */
const BORDER = 6;
const LEAST_LABEL_SPACING = 34;
const MOST_TASKS_IN_LEGEND = 8;

const canvas = element("canvas", {
  tabindex: 0,
  role: "slider",
  "aria-label": "Frame of real storage",
  "aria-valuemin": 0,
  "aria-valuenow": 0,
  onpointermove: point,
  onpointerdown: point,
  onkeydown: move,
  onfocus: () => choose(chosen ?? 0),
});
const holder = element("div", { class: "map" }, canvas);
const readout = element("p", { class: "readout" });
const legend = element("ul", { class: "legend", "aria-label": "Frames by owner" });

/** @type {import("./picture.js").Picture["frames"]} */
let frames = { uses: "", bits: "", owners: [] };
let grid = { columns: 1, rows: 0, side: 1, left: 0 };
/** @type {number | null} */
let chosen = null;
/** @type {number | null} The frame to which the address below is translated. */
let target = null;

/**
 * The fewest columns that keep the map wide, or on a phone square.
 * @param {number} width
 */
function layOut(width) {
  const isNarrow = width < NARROW_WIDTH;
  const left = isNarrow ? BORDER : LABEL_WIDTH;
  const shape = isNarrow ? 1 : 2;
  const count = frames.uses.length;
  const columns = COLUMN_CHOICES.filter((choice) => choice >= shape * Math.ceil(count / choice)).pop() ?? 1;
  // A whole number of the screen's dots keeps the edges sharp.
  const side = Math.floor(((width - left - BORDER) / columns) * devicePixelRatio) / devicePixelRatio;
  return { columns, rows: Math.ceil(count / columns), side, left };
}

/** @type {(frame: number) => [number, number]} */
const cornerOf = (frame) => [
  grid.left + (frame % grid.columns) * grid.side,
  BORDER + Math.floor(frame / grid.columns) * grid.side,
];

/**
 * A referenced page is bright. A changed one has a hole punched in it, and a concealed one a slit.
 * @param {CanvasRenderingContext2D} pen
 * @param {number} frame
 */
function drawFrame(pen, frame) {
  const [x, y] = cornerOf(frame);
  const bits = frames.bits[frame];
  const side = grid.side - Math.max(1, Math.floor(grid.side / 10));
  pen.fillStyle = USES[frames.uses[frame]]?.colour ?? colourOf(frames.owners[frame]);
  pen.globalAlpha = "-c".includes(bits) ? UNREFERENCED_STRENGTH : 1;
  pen.fillRect(x, y, side, side);
  pen.globalAlpha = 1;
  pen.fillStyle = GROUND;
  const margin = Math.floor((side + 1) / 3);
  // In a very small square, a larger hole would look like dimness.
  const hole = side < 5 ? 1 : side - 2 * margin;
  if ("cb".includes(bits)) pen.fillRect(x + margin, y + margin, hole, hole);
  if (bits === "?") pen.fillRect(x, y + margin, side, hole);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number} frame
 * @param {boolean} isRound
 */
function drawRing(pen, frame, isRound) {
  const [x, y] = cornerOf(frame);
  pen.beginPath();
  if (isRound) pen.arc(x + grid.side / 2 - 0.5, y + grid.side / 2 - 0.5, grid.side / 2 + BORDER - 1, 0, 2 * Math.PI);
  else pen.rect(x - 1, y - 1, grid.side + 1, grid.side + 1);
  // The dark stroke beneath the light one shows it on any colour.
  pen.strokeStyle = GROUND;
  pen.lineWidth = 3;
  pen.stroke();
  pen.strokeStyle = "#ffffff";
  pen.lineWidth = 1.5;
  pen.stroke();
}

/** @param {CanvasRenderingContext2D} pen */
function drawAddresses(pen) {
  const rowsApart = 2 ** Math.max(0, Math.ceil(Math.log2(LEAST_LABEL_SPACING / grid.side)));
  pen.font = "11px Hack, monospace";
  pen.fillStyle = LABELS;
  pen.textBaseline = "top";
  for (let row = 0; row < grid.rows; row += rowsApart) {
    pen.fillText(hex(row * grid.columns * PAGE_BYTES, 6), BORDER, BORDER + row * grid.side);
  }
}

/** @param {number} frame */
function describe(frame) {
  const owner = frames.owners[frame];
  const use = USES[frames.uses[frame]];
  const start = `Frame ${hex(frame * PAGE_BYTES, 6)}`;
  if (!use) return `${start} holds a page of ${nameOf(owner)}, ${BITS_IN_WORDS[frames.bits[frame]]}.`;
  return `${start} ${use.words}${owner ? ` of ${nameOf(owner)}` : ""}.`;
}

function draw() {
  if (holder.clientWidth === 0 || frames.uses === "") return;
  grid = layOut(holder.clientWidth);
  const pen = clearCanvas(canvas, grid.left + grid.columns * grid.side + BORDER, grid.rows * grid.side + 2 * BORDER);
  for (let frame = 0; frame < frames.uses.length; frame++) drawFrame(pen, frame);
  if (grid.left === LABEL_WIDTH) drawAddresses(pen);
  if (target !== null) drawRing(pen, target, true);
  if (chosen !== null) drawRing(pen, chosen, false);
  readout.classList.toggle("muted", chosen === null);
  readout.textContent =
    chosen === null ? "Point at or tap a frame, or use the arrow keys on the map." : describe(chosen);
}

/**
 * A screen reader is told only when the user moves, and not of every new picture.
 * @param {number} frame
 */
function choose(frame) {
  if (frame < 0 || frame >= frames.uses.length) return;
  canvas.ariaValueNow = String(frame);
  canvas.ariaValueText = describe(frame);
  if (frame === chosen) return;
  chosen = frame;
  draw();
}

/** @param {PointerEvent} pointer */
function point(pointer) {
  const column = Math.floor((pointer.offsetX - grid.left) / grid.side);
  const row = Math.floor((pointer.offsetY - BORDER) / grid.side);
  if (column >= 0 && column < grid.columns) choose(row * grid.columns + column);
}

/** @param {KeyboardEvent} event */
function move(event) {
  const from = chosen ?? 0;
  const last = frames.uses.length - 1;
  /** @type {Record<string, number>} */
  const places = {
    ArrowLeft: from - 1,
    ArrowRight: from + 1,
    ArrowUp: from - grid.columns,
    ArrowDown: from + grid.columns,
    PageUp: Math.max(0, from - 8 * grid.columns),
    PageDown: Math.min(last, from + 8 * grid.columns),
    Home: 0,
    End: last,
  };
  if (!(event.key in places) || event.altKey) return;
  event.preventDefault();
  choose(places[event.key]);
}

/** @type {(colour: string, label: string, count: number) => HTMLElement} */
const legendItem = (colour, label, count) =>
  element("li", {}, swatch(colour), `${label}: `, element("b", {}, figure(count)));

/** One's own tasks come first, and then the largest. */
function showLegend() {
  /** @type {Map<number, number>} */
  const held = new Map();
  frames.owners.forEach((owner, frame) => frames.uses[frame] in USES || held.set(owner, (held.get(owner) ?? 0) + 1));
  const rank = (/** @type {number} */ task) => (isOwn(task) ? Infinity : (held.get(task) ?? 0));
  const tasks = [...held.keys()].sort((a, b) => rank(b) - rank(a) || a - b);
  const items = tasks
    .slice(0, MOST_TASKS_IN_LEGEND)
    .map((task) => legendItem(colourOf(task), capitalised(nameOf(task)), held.get(task) ?? 0));
  const rest = tasks.slice(MOST_TASKS_IN_LEGEND);
  const restFrames = rest.reduce((sum, task) => sum + (held.get(task) ?? 0), 0);
  if (rest.length > 0) items.push(legendItem(colourOf(rest[0]), `${figure(rest.length)} more`, restFrames));
  for (const [mark, { colour, label }] of Object.entries(USES)) {
    items.push(legendItem(colour, label, frames.uses.split(mark).length - 1));
  }
  legend.replaceChildren(...items);
}

/** @type {(kind: string, words: string) => HTMLElement} */
const keyItem = (kind, words) => element("li", {}, element("span", { class: `swatch ${kind}` }), words);

export const storageCard = card(
  "storage",
  {
    title: "Real storage",
    sentence:
      "Each square is a frame, which holds one page of 4K. When free frames run short, the supervisor takes " +
      "pages that have not been referenced lately, and first writes out any that were changed.",
    subject: "FRAMES",
  },
  holder,
  readout,
  element(
    "ul",
    { class: "legend key", "aria-label": "How the map shows a page’s bits" },
    keyItem("referenced", "Bright: referenced"),
    keyItem("unreferenced", "Dim: not referenced"),
    keyItem("changed", "Punched: changed"),
    keyItem("target", "Ringed: the address translated below"),
  ),
  legend,
);

/**
 * @param {import("./picture.js").Picture} picture
 * @param {number | null} realAddress
 */
export function showStorage(picture, realAddress) {
  frames = picture.frames;
  target = realAddress === null ? null : Math.floor(realAddress / PAGE_BYTES);
  // A server that was restarted may have less storage than before.
  if (chosen !== null && chosen >= frames.uses.length) chosen = null;
  canvas.ariaValueMax = String(frames.uses.length - 1);
  showLegend();
  draw();
}

// Drawing changes the holder's height, which an observer may not do at once.
new ResizeObserver(() => requestAnimationFrame(draw)).observe(holder);
