// The terminal session, as the other parts of the page use it: lines go in, and prompts and reports come out.
import { expectAnswer, linkEvents, send } from "./link.js";

/** @typedef {"MTS" | "EDIT" | "SDS" | "CALC" | "data"} Mode Who is asking for a line. */
/** @typedef {{mode: Mode, hidden: boolean}} Prompt */

/** A long paste goes in several messages, each well below the server's limit for one. */
const CHARACTERS_PER_MESSAGE = 8000;
const LINES_PER_MESSAGE = 500;

/** The server takes only whole characters, and a clipboard can hold half of one. */
const HALF_CHARACTER = /\p{Surrogate}/gu;

/** @type {Prompt | null} */
let present = null;
/** @type {(() => void)[]} Those who wait for a command to end. */
let waiting = [];
/** @type {Map<string, any>} The latest of each name, for a part that is mounted after it came. */
const reports = new Map();
const events = new EventTarget();

/** @param {Prompt | null} prompt */
function setPrompt(prompt) {
  present = prompt;
  events.dispatchEvent(new Event("mode"));
}

function releaseWaiting() {
  for (const release of waiting) release();
  waiting = [];
}

/**
 * Types lines, as the user would. If the network is down, they go when it is back.
 * @param {string[]} lines
 * @param {boolean} [pasted]
 */
export function typeLines(lines, pasted = false) {
  /** @type {string[][]} */
  const batches = [];
  let room = 0;
  for (const line of lines) {
    if (line.length >= room || batches[batches.length - 1].length === LINES_PER_MESSAGE) {
      batches.push([]);
      room = CHARACTERS_PER_MESSAGE;
    }
    batches[batches.length - 1].push(line.replace(HALF_CHARACTER, "\ufffd"));
    room -= line.length + 1;
  }
  for (const batch of batches) send({ type: "lines", lines: batch, ...(pasted && { pasted }) });
  if (present) expectAnswer();
  events.dispatchEvent(new Event("typed"));
  setPrompt(null);
}

/**
 * Types a command, and waits for the next prompt that is not for data, or for the end of the session.
 * @param {string} line
 * @returns {Promise<void>}
 */
export function obey(line) {
  typeLines([line]);
  return new Promise((resolve) => waiting.push(resolve));
}

export function attention() {
  send({ type: "attention" });
}

export function endOfFile() {
  send({ type: "end-of-file" });
  setPrompt(null);
}

/** @returns {Mode | "busy"} */
export function mode() {
  return present?.mode ?? "busy";
}

/** Whether the line that is asked for is a secret. */
export function isHidden() {
  return present?.hidden ?? false;
}

/** @param {(prompt: Prompt) => unknown} listener is called whenever the task begins to wait for a line */
export function onPrompt(listener) {
  events.addEventListener("mode", () => present && listener(present));
}

/** @param {() => unknown} listener is called at each prompt, and when the task becomes busy */
export function onMode(listener) {
  events.addEventListener("mode", listener);
}

/** @param {() => unknown} listener is called when any part of the page has typed something */
export function onTyped(listener) {
  events.addEventListener("typed", listener);
}

/**
 * The listener also gets the latest report that came before it, if there is one.
 * @param {string} name
 * @param {(report: any) => unknown} listener
 */
export function onReport(name, listener) {
  events.addEventListener(`report ${name}`, () => listener(reports.get(name)));
  if (reports.has(name)) queueMicrotask(() => listener(reports.get(name)));
}

/** @param {{name: string} & Record<string, unknown>} report */
function takeReport(report) {
  reports.set(report.name, report);
  events.dispatchEvent(new Event(`report ${report.name}`));
}

linkEvents.on("report", takeReport);
linkEvents.on("prompt", (prompt) => {
  if (prompt.mode !== "data") releaseWaiting();
  setPrompt(prompt);
});

// Whatever the former session was doing is over, and that includes debugging.
linkEvents.on("lost", () => {
  releaseWaiting();
  if (reports.get("sds")?.active) takeReport({ name: "sds", active: false });
  reports.clear();
  setPrompt(null);
});
