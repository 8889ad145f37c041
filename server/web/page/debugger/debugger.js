// The debugger's pane: a view on SDS. It is drawn wholly from SDS's latest report, so a command that is typed by hand
// shows here just as one from a button does, and a reload loses nothing.
import { element, load } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { reveal, setDebugging } from "../core/panes.js";
import { onMarginClick, setCurrentLine } from "../editor/editor.js";
import { mode, onMode, onReport } from "../terminal/session.js";
import { followPoints, placePoints, showSavedMarks, toggleBreakpoint } from "./breakpoints.js";
import { noteValues } from "./changes.js";
import { inTurn } from "./commands.js";
import { drawControls, handleKey, stepBar, toolbar } from "./controls.js";
import { pointList, presentPlace, runningNotice } from "./place.js";
import { floatingRegisters, generalRegisters } from "./registers.js";
import { snapshotOf } from "./report.js";
import { debugging, redraw, stateEvents } from "./state.js";
import { namedStorage } from "./storage.js";

export { debugFile } from "./actions.js";

/** @typedef {import("./report.js").Snapshot} Snapshot */
/** @typedef {import("../core/dom.js").Child} Child */

/** A run that is over sooner than this is not shown as one, so that stepping does not flicker. */
const SHORT_RUN_MILLISECONDS = 250;

/**
 * @param {string} name
 * @param {(snapshot: Snapshot) => string} titleOf
 * @param {(snapshot: Snapshot) => Child[]} contentOf
 */
function makeSection(name, titleOf, contentOf) {
  const title = element("h3", { class: "eyebrow" });
  const content = element("div", { class: name });
  const details = element("details", { class: "section" }, element("summary", {}, title), content);
  return { details, title, content, titleOf, contentOf };
}

const SECTIONS = {
  registers: makeSection("registers", () => "General registers", generalRegisters),
  floating: makeSection("floating", () => "Floating registers and PSW", floatingRegisters),
  storage: makeSection(
    "storage",
    (shown) => (shown.isCompiled ? `Variables of ${shown.section}` : "Storage"),
    namedStorage,
  ),
  points: makeSection("points", () => "Breakpoints", pointList),
};

const place = element("div", { class: "place" });
const sections = element("div", {});
const legend = element(
  "p",
  { class: "legend hint" },
  element("span", { class: "changed" }, "Marked"),
  " values have changed since the last stop. Choose any value to change it.",
);
const program = element("div", { class: "program" }, place, sections, legend);
const noProgram = element("div", { class: "empty" });

/** @type {boolean | null} Whether the sections are arranged for a compiled program. */
let isArrangedForCompiled = null;
/** @type {{file: string, line: number} | null} */
let markedLine = null;
let longRunTimer = 0;
/** @type {Element | null} What had the focus before the program asked for input. */
let focusBeforeInput = null;

/**
 * One who writes FORTRAN wants its variables, and one who writes assembler the registers.
 * @param {boolean} isCompiled
 */
function arrangeSections(isCompiled) {
  if (isCompiled === isArrangedForCompiled) return;
  isArrangedForCompiled = isCompiled;
  const { registers, floating, storage, points } = SECTIONS;
  const order = isCompiled ? [storage, points, registers, floating] : [registers, storage, points, floating];
  sections.replaceChildren(...order.map(({ details }) => details));
  storage.details.open = points.details.open = true;
  registers.details.open = !isCompiled;
}

/**
 * @param {HTMLElement} parent
 * @param {Child[]} children
 */
function refill(parent, children) {
  parent.replaceChildren(...children.flatMap((child) => child || []));
}

/** @param {Snapshot} snapshot */
function drawProgram(snapshot) {
  // Whatever has the focus is about to be replaced, and its successor has the same key.
  const focused = document.activeElement;
  const hadFocus = focused instanceof HTMLElement && program.contains(focused);
  arrangeSections(snapshot.isCompiled);
  refill(place, presentPlace(snapshot));
  for (const { title, content, titleOf, contentOf } of Object.values(SECTIONS)) {
    title.textContent = titleOf(snapshot);
    refill(content, contentOf(snapshot));
  }
  if (!hadFocus || focused.isConnected) return;
  const successor = program.querySelector(`[data-key="${CSS.escape(focused.dataset.key ?? "")}"]`);
  /** @type {HTMLElement | null} */ (successor ?? stepBar.firstElementChild)?.focus({ preventScroll: true });
}

/** @param {boolean} isProtected */
function drawNoProgram(isProtected) {
  const [title, text] = isProtected
    ? ["This program is protected", "It is execute-only or has a program key, so nothing of it is shown here."]
    : ["No program is loaded", "Restart debugs the file that is in the editor. Stop leaves SDS."];
  noProgram.replaceChildren(icon(isProtected ? "lock" : "bug"), element("h3", {}, title), element("p", {}, text));
}

function markCurrentLine() {
  const { file, line } = debugging.isLongRun ? {} : (debugging.snapshot ?? {});
  if (markedLine?.file === file && markedLine?.line === line) return;
  if (markedLine !== null) setCurrentLine(markedLine.file, null);
  markedLine = file && line !== undefined ? { file, line } : null;
  if (markedLine !== null) setCurrentLine(markedLine.file, markedLine.line);
}

function drawState() {
  const { report, snapshot, isStarting, isLongRun } = debugging;
  drawControls();
  markCurrentLine();
  sections.inert = isStarting || isLongRun;
  if (isLongRun) place.replaceChildren(runningNotice(mode() === "data"));
  if (isStarting && snapshot === null) return;
  const hadFocus = toolbar.parentElement?.contains(document.activeElement);
  setDebugging(report.active);
  program.hidden = stepBar.hidden = snapshot === null;
  noProgram.hidden = snapshot !== null;
  if (snapshot === null) drawNoProgram(report.state === "protected");
  if (hadFocus && !report.active) terminalInput()?.focus();
}

function terminalInput() {
  return /** @type {HTMLElement | null} */ (document.querySelector("#terminal :is(textarea, input)"));
}

function beginLongRun() {
  debugging.isLongRun = true;
  redraw();
}

/** @param {import("./report.js").Report} report */
function takeReport(report) {
  const snapshot = snapshotOf(report);
  Object.assign(debugging, { report, snapshot, isLongRun: false });
  clearTimeout(longRunTimer);
  if (snapshot?.state === "running") longRunTimer = setTimeout(beginLongRun, SHORT_RUN_MILLISECONDS);
  followPoints(snapshot);
  noteValues(snapshot);
  redraw();
  // The report of a run is of its beginning, which is already shown unless the page has just been loaded.
  if (snapshot !== null && (snapshot.state !== "running" || !place.hasChildNodes())) drawProgram(snapshot);
}

/** A program that asks for input gets the terminal, and gives it back when it next stops. */
function followPrompt() {
  if (debugging.snapshot === null) return;
  if (mode() === "data" && debugging.snapshot.state === "running") {
    const isOurs =
      document.activeElement?.matches("#debugger *, #editor *, body") && !document.querySelector(".work[hidden]");
    if (isOurs) {
      focusBeforeInput = document.activeElement;
      reveal("terminal");
      terminalInput()?.focus();
    }
    debugging.isLongRun = true;
  } else if (mode() === "SDS") {
    if (focusBeforeInput instanceof HTMLElement && document.activeElement === terminalInput()) {
      reveal(focusBeforeInput.matches("#editor *") ? "editor" : "debugger");
      focusBeforeInput.focus();
    }
    focusBeforeInput = null;
    inTurn(placePoints);
  }
  redraw();
}

/** @param {HTMLElement} container */
export async function mount(container) {
  await load("debugger/debugger.css");
  container.append(toolbar, stepBar, program, noProgram);
  stateEvents.addEventListener("change", drawState);
  document.addEventListener("keydown", handleKey);
  showSavedMarks();
  onMarginClick(toggleBreakpoint);
  onReport("sds", takeReport);
  onMode(followPrompt);
  // The latest report and prompt may both have come before this part was loaded.
  queueMicrotask(followPrompt);
}
