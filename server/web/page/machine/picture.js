// What the server tells of the machine, and the words and colours that all parts of the view share.
import { element } from "../core/dom.js";
import { user } from "../core/user.js";

/**
 * @typedef {object} Task
 * @property {number} number
 * @property {string} job
 * @property {string} user
 * @property {"ready" | "running" | "waiting" | "paging" | "nonpriv" | "suspended"} state
 * @property {number} pages
 * @property {number} frames
 */

/** @typedef {"faults" | "drumReads" | "drumWrites" | "diskReads" | "diskWrites"} Counter It only ever grows. */
/** @typedef {"processors" | "pageableFrames" | "virtualPages" | "diskPages" | Task["state"]} Level */
/** @typedef {{device: number, pages: number[], reads: number[]}} Drum It has a number for each slot. */

/**
 * @typedef {object} Picture The reply to GET api/machine. Times are in microseconds.
 * @property {number} takenAt
 * @property {Record<Counter | Level, number>} counts
 * @property {{task: number, busy: number}[]} processors
 * @property {Task[]} tasks those that have a program, or are not asleep
 * @property {number} unlisted how many more such tasks there are
 * @property {{uses: string, bits: string, owners: number[]}} frames
 * @property {Drum[]} drums
 */

export const PAGE_BYTES = 4096;
export const MICROSECONDS = 1e6;

/** @type {Record<string, string>} By the marks of ummps/picture.h. */
export const BITS_IN_WORDS = {
  "-": "neither referenced nor changed",
  r: "referenced, but not changed",
  c: "changed, but not referenced",
  b: "referenced and changed",
  "?": "with its bits concealed",
};

// One's own tasks are warm and all others cool, so that they can be told apart at a glance.
const OWN_COLOURS = ["#ffcb05", "#ff9440", "#ff6f7d", "#fff0a0"];
const OTHERS_COLOURS = ["#4f9df7", "#38c4cf", "#9b8cf5", "#8fc4f0", "#5f78e8", "#2f93b8"];

/** @type {Map<number, Task>} */
let listed = new Map();
/** @type {Map<number, string>} */
const colours = new Map();
/** @type {number[]} A crowded picture may leave some of these unlisted. */
let ownNumbers = [];

/** @type {(value: number, digits: number) => string} */
export const hex = (value, digits) => value.toString(16).toUpperCase().padStart(digits, "0");

/** @type {(value: number) => string} */
export const figure = (value) => Math.round(value).toLocaleString("en");

/** @type {(value: number, noun: string) => string} */
export const counted = (value, noun) => `${figure(value)} ${noun}${Math.round(value) === 1 ? "" : "s"}`;

/** @param {Picture} picture */
export function noteTasks(picture) {
  listed = new Map(picture.tasks.map((task) => [task.number, task]));
  const owners = new Set(picture.frames.owners);
  for (const number of colours.keys()) {
    if (!listed.has(number) && !owners.has(number)) colours.delete(number);
  }
}

/** @param {number[]} numbers */
export function noteOwnTasks(numbers) {
  ownNumbers = numbers;
}

/** @type {(number: number) => Task | undefined} */
export const taskOf = (number) => listed.get(number);

/** @type {(number: number) => boolean} */
export const isOwn = (number) => listed.get(number)?.user === user.id || ownNumbers.includes(number);

/**
 * A task keeps its colour for as long as it is in the picture. A newcomer gets the one that is least used.
 * @param {number} number
 */
export function colourOf(number) {
  const family = isOwn(number) ? OWN_COLOURS : OTHERS_COLOURS;
  const kept = colours.get(number);
  if (kept && family.includes(kept)) return kept;
  const taken = [...colours.values()];
  const uses = family.map((colour) => taken.filter((other) => other === colour).length);
  const colour = family[uses.indexOf(Math.min(...uses))];
  colours.set(number, colour);
  return colour;
}

/** @param {number} number */
export function nameOf(number) {
  if (isOwn(number)) return `your task ${number}`;
  const task = listed.get(number);
  return task ? `task ${number} (${task.user || task.job})` : `task ${number}`;
}

/** @type {(text: string) => string} */
export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

/** @param {string} colour */
export function swatch(colour) {
  const made = element("span", { class: "swatch" });
  made.style.background = colour;
  return made;
}

/**
 * A part of the view: its title, the sentence that explains it, and the command that shows the same.
 * @param {string} name
 * @param {{title: string, sentence: string, subject: string}} words
 * @param {...Node} children
 */
export function card(name, { title, sentence, subject }, ...children) {
  const command = element("code", { title: "This command shows the same at a terminal" }, `$SY ${subject}`);
  return element(
    "section",
    { class: `card ${name}`, "aria-labelledby": `machine-${name}` },
    element("header", {}, element("h2", { id: `machine-${name}` }, title), command),
    element("p", { class: "hint" }, sentence),
    ...children,
  );
}

/**
 * Gives a canvas a size, in the page's pixels, and one dot for each of the screen's.
 * @param {HTMLCanvasElement} canvas
 * @param {number} width
 * @param {number} height
 */
export function clearCanvas(canvas, width, height) {
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  canvas.style.width = `${width}px`;
  canvas.style.height = `${height}px`;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  return pen;
}
