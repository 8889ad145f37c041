// The transcript: what the session has written, as ordinary text that can be selected. Output is gathered and
// drawn a frame at a time, and only the latest lines are kept, so that no flood can make the page slow.
import { element } from "../core/dom.js";

const MOST_LINES = 3000;
const MOST_CHARACTERS = 500_000;

/** The server puts this before each line that it echoes. */
const ECHO_MARK = "\u0002";

/** The prefixes of MTS, copying, questions, the editor, the calculator and SDS. A program's is a blank. */
const PREFIXES = "#>?:=+";

/** A screen reader hears output when it pauses, and only so many lines of it. */
const PAUSE_MILLISECONDS = 300;
const MOST_LINES_SPOKEN = 25;

export const lines = element("div", { class: "terminal-lines" });
/** The last line, which has not ended. It is the prompt, when there is one. */
export const unfinished = element("span", { id: "terminal-prompt" });
export const announcer = element("div", { class: "unseen", role: "log" });

let undrawn = "";
let characters = 0;
/** @type {string[]} */
let unspoken = [];
let speechTimer = 0;

/** @param {string} line */
function piecesOf(line) {
  const [written, typed] = line.split(ECHO_MARK);
  const prefix = written && PREFIXES.includes(written[0]) ? written[0] : "";
  const pieces = [prefix && element("span", { class: "prefix" }, prefix), written.slice(prefix.length)];
  return [...pieces, typed && element("b", {}, typed)].filter((piece) => piece !== "" && piece !== undefined);
}

/** @param {string[]} finished */
function speakSoon(finished) {
  unspoken = [...unspoken, ...finished.filter((line) => !line.includes(ECHO_MARK))].slice(-MOST_LINES_SPOKEN);
  clearTimeout(speechTimer);
  speechTimer = setTimeout(() => {
    announcer.replaceChildren(element("div", {}, [...unspoken, unfinished.textContent].join("\n")));
    unspoken = [];
  }, PAUSE_MILLISECONDS);
}

function dropOldest() {
  while (lines.firstChild && (lines.childElementCount > MOST_LINES || characters > MOST_CHARACTERS)) {
    characters -= lines.firstChild.textContent?.length ?? 0;
    lines.firstChild.remove();
  }
}

/** @param {HTMLElement[]} rows */
function addRows(rows) {
  for (const row of rows) characters += row.textContent?.length ?? 0;
  lines.append(...rows);
  dropOldest();
}

/** @param {string} text is shown by the next `draw` */
export function write(text) {
  undrawn += text;
}

/** @returns {string[]} the typed lines among those that it drew */
export function draw() {
  const finished = undrawn.split("\n");
  undrawn = finished.pop() ?? "";
  addRows(finished.slice(-MOST_LINES).map((line) => element("div", {}, ...piecesOf(line))));
  unfinished.replaceChildren(...piecesOf(undrawn));
  speakSoon(finished.slice(-MOST_LINES_SPOKEN));
  return finished.flatMap((line) => line.split(ECHO_MARK).slice(1));
}

/**
 * Shows a typed line until its echo comes, so that it does not blink out of sight on a slow network.
 * @param {string} line
 */
export function anticipateEcho(line) {
  unfinished.replaceChildren(...piecesOf(undrawn + ECHO_MARK + line));
}

/**
 * Adds a remark of the page's own, which looks unlike anything that MTS writes.
 * @param {string} text
 */
export function remark(text) {
  draw();
  undrawn = "";
  unfinished.replaceChildren();
  addRows([element("div", { class: "terminal-remark" }, text)]);
}
