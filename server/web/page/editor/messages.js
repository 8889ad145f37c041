// The messages of the latest run: a translator's errors and warnings, and the place where the program failed.
// Each is marked on its line, which it then follows through any editing, and all are in a list below the text.
import { showProblem } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { onPrompt, onReport, onTyped } from "../terminal/session.js";
import { lookForChange } from "./saving.js";
import { goTo, view } from "./view.js";
import { bringToFront, findOpen, front, open, workspaceEvents } from "./workspace.js";

/**
 * @typedef {object} Message
 * @property {"error" | "warning" | "note" | "failure"} kind
 * @property {string} file
 * @property {number} line its MTS number
 * @property {number} [column] from 1
 * @property {string} text
 * @property {{doc: CodeMirror.Doc, handle: CodeMirror.LineHandle, clear: () => void}} [mark]
 */

/**
 * @typedef {object} Translation The report of that name.
 * @property {string | null} file
 * @property {boolean} hasDeck
 * @property {{line: number, column?: number, severity: number, text: string}[]} messages
 */

const WARNING_SEVERITY = 4;
const ERROR_SEVERITY = 8;
const TONES = { error: "bad", failure: "bad", warning: "warning", note: "info" };
const TITLES = { error: "Error", failure: "Failed here", warning: "Warning", note: "Note" };

/** The key in sessionStorage that names the report from which the newest messages came. */
const NEWEST_REPORT = "newest report";

/** @type {Message[]} */
let messages = [];
/** The index of the one that was visited last. */
let visited = -1;
/** Until the terminal has prompted or been typed in, its reports are those from before the page was loaded. */
let isReplay = true;

const summary = element("summary");
const list = element("ol");
const announcement = element("span", { class: "unseen", role: "status" });
const bar = element(
  "div",
  { class: "messages", hidden: true },
  element("details", {}, summary, list),
  iconButton("up", "Previous message (Shift-F4)", () => stepThroughMessages(-1)),
  iconButton("down", "Next message (F4)", () => stepThroughMessages(1)),
  iconButton("close", "Clear the messages", () => (clearMessages(), view.focus())),
);
export const messageList = element("div", {}, bar, announcement);

/**
 * Underlines the word at a column.
 * @param {CodeMirror.Doc} doc
 * @param {number} line
 * @param {number} column
 * @param {string} tone
 */
function underline(doc, line, column, tone) {
  const length = /^[\w@#$&]+/.exec(doc.getLine(line).slice(column - 1))?.[0].length ?? 1;
  return doc.markText({ line, ch: column - 1 }, { line, ch: column - 1 + length }, { className: `culprit ${tone}` });
}

/** @param {Message} message */
function mark(message) {
  const file = findOpen(message.file);
  if (!file || message.mark?.doc === file.doc) return;
  const { doc } = file;
  // A message about the whole source names no line, and is put on the first.
  const line = Math.max(0, file.numbers.indexOf(message.line));
  const tone = TONES[message.kind];
  const handle = doc.addLineClass(line, "background", `marked-${tone}`);
  const note = element(
    "div",
    { class: `line-note ${tone}` },
    element("b", {}, TITLES[message.kind]),
    " ",
    message.text,
  );
  const widget = doc.addLineWidget(line, note, { noHScroll: true });
  const word = message.column ? underline(doc, line, message.column, tone) : null;
  const clear = () => {
    doc.removeLineClass(handle, "background", `marked-${tone}`);
    if (doc.getLineNumber(handle) !== null) widget.clear();
    word?.clear();
  };
  message.mark = { doc, handle, clear };
}

function markAll() {
  view.operation(() => messages.forEach(mark));
}

/**
 * @param {number} index
 * @param {boolean} takesFocus
 */
async function visit(index, takesFocus) {
  const message = messages[index];
  visited = index;
  [...list.querySelectorAll("button")].forEach((button, place) => (button.ariaCurrent = String(place === index)));
  list.children[index].scrollIntoView({ block: "nearest" });
  announcement.textContent = `${TITLES[message.kind]}, line ${message.line}: ${message.text}`;
  const file = await open(message.file);
  bringToFront(file);
  const line = message.mark ? file.doc.getLineNumber(message.mark.handle) : null;
  if (line !== null) goTo(line, message.column && message.column - 1);
  if (takesFocus) view.focus();
}

/** @param {1 | -1} direction */
export function stepThroughMessages(direction) {
  const from = visited < 0 && direction < 0 ? 0 : visited;
  if (messages.length > 0) visit((from + direction + messages.length) % messages.length, true).catch(showProblem);
}

function drawList() {
  const counts = Object.entries(TONES).flatMap(([kind, tone]) => {
    const count = messages.filter((message) => message.kind === kind).length;
    const words = kind === "failure" ? "The program failed" : `${count} ${kind}${count === 1 ? "" : "s"}`;
    return count > 0 ? [element("span", { class: `badge ${tone}` }, words), " "] : [];
  });
  summary.replaceChildren(...counts, element("span", { class: "source-name" }, `in ${messages.at(-1)?.file}`));
  const rows = messages.map(({ kind, line, text }, index) => {
    const onclick = () => visit(index, true).catch(showProblem);
    const place = element("b", { class: TONES[kind] }, line ? `Line ${line}` : TITLES[kind]);
    return element("li", {}, element("button", { class: "quiet", onclick }, place, element("span", {}, text)));
  });
  list.replaceChildren(...rows);
  bar.hidden = messages.length === 0;
}

/** @param {Message[]} replacements */
function setMessages(replacements) {
  view.operation(() => {
    for (const message of messages) {
      message.mark?.clear();
      delete message.mark;
    }
  });
  messages = replacements;
  visited = -1;
  drawList();
}

export function clearMessages() {
  sessionStorage.removeItem(NEWEST_REPORT);
  setMessages([]);
}

/** @param {string} name that of a file which has been renamed or destroyed */
export function forgetMessagesAbout(name) {
  setMessages(messages.filter((message) => message.file !== name));
}

/**
 * @param {string} reportName
 * @param {string | null} name of the source file
 * @param {Message[]} latest
 */
async function takeMessages(reportName, name, latest) {
  const wasReplay = isReplay;
  if (wasReplay && sessionStorage.getItem(NEWEST_REPORT) !== reportName) return;
  // The editor cannot open a temporary file, which belongs to the terminal's task alone.
  if (name === null || name.startsWith("-")) return clearMessages();
  if (!wasReplay) sessionStorage.setItem(NEWEST_REPORT, reportName);
  setMessages(latest);

  // The numbers are those of the stored file, which a command may just have changed.
  const file = findOpen(name);
  if (file && latest.length > 0) await lookForChange(file);
  markAll();
  const first = messages.findIndex((message) => TONES[message.kind] === "bad");
  const isTypingElsewhere = view.hasFocus() && (front !== file || front?.isUnsaved);
  if (first >= 0 && !wasReplay && !isTypingElsewhere) await visit(first, false).catch(() => null);
}

/** @param {Translation} report */
function takeTranslation({ file, messages: reported }) {
  /** @type {(severity: number) => Message["kind"]} */
  const kindOf = (severity) =>
    severity >= ERROR_SEVERITY ? "error" : severity >= WARNING_SEVERITY ? "warning" : "note";
  const latest = reported.map((message) => ({ ...message, file: file ?? "", kind: kindOf(message.severity) }));
  return takeMessages("translation", file, latest);
}

/** @param {{file: string, line: number, text: string}} report */
function takeFailure({ file, line, text }) {
  const warnings = messages.filter((message) => TONES[message.kind] !== "bad");
  return takeMessages("failure", file, [...warnings, { kind: "failure", file, line, text }]);
}

export function watchReports() {
  onReport("translation", takeTranslation);
  onReport("failure", takeFailure);
  onPrompt(() => (isReplay = false));
  onTyped(() => (isReplay = false));
  workspaceEvents.addEventListener("numbered", markAll);
}
