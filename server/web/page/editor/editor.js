// The editor's pane, put together from its parts, and what the rest of the page may ask of it.
// Every line that goes in or out here is an MTS line number.
import { showProblem } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { reveal } from "../core/panes.js";
import { userEvents } from "../core/user.js";
import { download } from "../files/store.js";
import { onPrompt } from "../terminal/session.js";
import { findBar, openFindBar } from "./find.js";
import { clickMargin, setCurrentLine as markCurrentLine, watchMargin } from "./margin.js";
import { messageList, stepThroughMessages, watchReports } from "./messages.js";
import { notice } from "./notice.js";
import { run, translate } from "./run.js";
import { lookForChange, save } from "./saving.js";
import { askForLine, statusLine, watchStatus } from "./status.js";
import { tabs } from "./tabs.js";
import { goTo, makeView, view } from "./view.js";
import { bringToFront, findOpen, front, open, reopenFiles, workspaceEvents } from "./workspace.js";

export { onMarginClick, setBreakpoints } from "./margin.js";

/** Commands that follow one another closer than this cause one look at the stored file. */
const LOOK_DELAY_MILLISECONDS = 150;

/** @type {(value?: unknown) => void} */
let noteMounted;
const mounted = new Promise((resolve) => (noteMounted = resolve));
let lookTimer = 0;

/**
 * Shows a file. Given a line, it goes there and leaves the focus alone; otherwise the text takes the focus.
 * @param {string} name
 * @param {number} [line]
 * @returns {Promise<boolean>} false if the file cannot be read, which the user has then been told
 */
export async function openFile(name, line) {
  await mounted;
  const wasOpen = findOpen(name) !== undefined;
  const file = await open(name).catch((problem) => showProblem(problem, `${name} cannot be opened`));
  if (!file) return false;
  reveal("editor");
  bringToFront(file);
  if (line !== undefined) showLine(line);
  else if (file.isBinary) runButton.focus();
  else view.focus();
  if (wasOpen && line === undefined) lookForChange(file);
  return true;
}

/** @param {number} line of the front file */
function showLine(line) {
  const index = front?.numbers.indexOf(line) ?? -1;
  if (index >= 0) goTo(index);
}

/**
 * Marks the line at which a program stands, and shows it, opening its file if need be. Null takes the mark away.
 * @param {string} name
 * @param {number | null} line
 */
export async function setCurrentLine(name, line) {
  markCurrentLine(name, line);
  if (line === null) return;
  await mounted;
  const file = await open(name).catch(() => null);
  if (!file) return;
  bringToFront(file);
  showLine(line);
}

export function currentFile() {
  return front?.name ?? null;
}

/** Whether the stored file now has the text that is shown. */
export async function saveFile() {
  return front !== null && save(front);
}

export async function runFile() {
  if (front) await run(front);
}

/** Whether the file's deck is now in -LOAD. */
export async function translateFile() {
  return front !== null && !front.isBinary && translate(front);
}

/**
 * @param {import("../core/icons.js").IconName} picture
 * @param {string} label
 * @param {string} title
 * @param {() => unknown} onclick
 */
function toolButton(picture, label, title, onclick) {
  const attributes = { class: "quiet tool", "aria-label": label, title, onclick };
  return element("button", attributes, icon(picture), element("span", {}, label));
}

const debugFile = () => import("../debugger/debugger.js").then((part) => part.debugFile()).catch(showProblem);
const newFile = () => import("../files/actions.js").then((part) => part.createFile()).catch(showProblem);

const findButton = iconButton("search", "Find and replace (Ctrl-F)", openFindBar);
const saveButton = toolButton("save", "Save", "Save (Ctrl-S)", saveFile);
const debugButton = toolButton("bug", "Debug", "Run under the debugger", debugFile);
const runButton = element(
  "button",
  { class: "primary", title: "Save and run (Ctrl-Enter)", onclick: runFile },
  icon("play"),
  "Run",
);
const toolbar = element("div", { class: "toolbar" }, tabs, findButton, saveButton, debugButton, runButton);
const textArea = element("div", { class: "text-area" });

const noFile = element(
  "div",
  { class: "empty" },
  icon("edit"),
  element("h2", {}, "No file is open"),
  element("p", {}, "Choose one from the list, or begin your own."),
  element(
    "div",
    { class: "row" },
    element("button", { class: "primary", onclick: newFile }, "Write a program"),
    element("button", { onclick: () => openFile("*QUEENS.F") }, "Open a sample"),
  ),
);

const binaryFile = element(
  "div",
  { class: "empty" },
  icon("file"),
  element("h2", {}, "This file is not text"),
  element("p", {}, "If it holds an object deck, Run loads and starts it."),
  element("button", { onclick: () => front && download(front.name, true).catch(showProblem) }, "Download"),
);

function drawPane() {
  const isText = front !== null && !front.isBinary;
  toolbar.hidden = front === null;
  noFile.hidden = front !== null;
  binaryFile.hidden = !front?.isBinary;
  for (const part of [textArea, statusLine, findButton, debugButton]) part.hidden = !isText;
  saveButton.hidden = !isText || !front?.mayWrite;
  if (!isText) findBar.hidden = true;
}

/**
 * These keys work wherever the focus is, so long as the work view is shown.
 * @param {KeyboardEvent} event
 */
function handleKey(event) {
  if (event.defaultPrevented || event.altKey || document.querySelector("dialog[open], .work[hidden]")) return;
  const hasControl = event.ctrlKey || event.metaKey;
  if (hasControl && event.key.toLowerCase() === "s") saveFile();
  else if (hasControl && event.key === "Enter") runFile();
  else if (!hasControl && event.key === "F4") stepThroughMessages(event.shiftKey ? -1 : 1);
  else return;
  event.preventDefault();
}

function lookSoon() {
  clearTimeout(lookTimer);
  lookTimer = setTimeout(() => front && lookForChange(front), LOOK_DELAY_MILLISECONDS);
}

/** @param {HTMLElement} container */
export async function mount(container) {
  // This listener comes before the view's, since CodeMirror can measure only what is shown.
  workspaceEvents.addEventListener("state", drawPane);
  await makeView(textArea);
  drawPane();
  noFile.hidden = true;
  container.append(toolbar, notice, findBar, noFile, binaryFile, textArea, messageList, statusLine);
  const textKeys = { "Ctrl-F": openFindBar, "Cmd-F": openFindBar, "Ctrl-G": () => void askForLine() };
  view.addKeyMap({ ...textKeys, F9: () => void clickMargin(view.getCursor().line) });
  document.addEventListener("keydown", handleKey);
  watchStatus();
  watchMargin();
  watchReports();
  onPrompt((prompt) => prompt.mode === "MTS" && lookSoon());
  addEventListener("focus", lookSoon);
  userEvents.addEventListener("signed-on", lookSoon);
  await reopenFiles();
  noteMounted();
}
