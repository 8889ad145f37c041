// What the debugger shows in the text: breakpoints in the margin, and the line at which the program stands.
// All are kept by file name and MTS line number, so they may be given before the file is open.
import { element } from "../core/dom.js";
import { save } from "./saving.js";
import { MARGIN, view } from "./view.js";
import { findOpen, front, openFiles, workspaceEvents } from "./workspace.js";

/** @type {Map<string, number[]>} */
const breakpoints = new Map();
/** @type {{name: string, line: number} | null} */
let current = null;
/** @type {{doc: CodeMirror.Doc, handle: CodeMirror.LineHandle} | null} */
let currentMark = null;
/** @type {((name: string, line: number) => unknown)[]} */
const listeners = [];

/** @param {import("./openfile.js").OpenFile} file */
function drawBreakpoints({ name, doc, numbers }) {
  doc.clearGutter(MARGIN);
  for (const number of breakpoints.get(name) ?? []) {
    const line = numbers.indexOf(number);
    if (line >= 0) doc.setGutterMarker(line, MARGIN, element("span", { class: "breakpoint", title: "Breakpoint" }));
  }
}

function drawCurrentLine() {
  currentMark?.doc.removeLineClass(currentMark.handle, "wrap", "current-line");
  currentMark = null;
  const file = current && findOpen(current.name);
  if (!current || !file) return;
  const line = file.numbers.indexOf(current.line);
  if (line >= 0) currentMark = { doc: file.doc, handle: file.doc.addLineClass(line, "wrap", "current-line") };
}

/**
 * @param {string} name
 * @param {number[]} lines
 */
export function setBreakpoints(name, lines) {
  breakpoints.set(name, [...lines]);
  const file = findOpen(name);
  if (file) drawBreakpoints(file);
}

/**
 * @param {string} name
 * @param {number | null} line
 */
export function setCurrentLine(name, line) {
  current = line === null ? null : { name, line };
  drawCurrentLine();
}

/** @param {(name: string, line: number) => unknown} listener */
export function onMarginClick(listener) {
  listeners.push(listener);
}

/**
 * A new line has no number to tell until the file is saved.
 * @param {number} index of a line of the front file
 */
export async function clickMargin(index) {
  const file = front;
  if (!file?.language.translator) return;
  if (file.numbers[index] === null) await save(file);
  const number = file.numbers[index];
  if (typeof number === "number") listeners.forEach((listener) => listener(file.name, number));
}

export function watchMargin() {
  view.on("gutterClick", (_, index) => clickMargin(index));
  workspaceEvents.addEventListener("numbered", () => {
    openFiles.forEach(drawBreakpoints);
    drawCurrentLine();
  });
}
