// Typing SDS's commands. They go one at a time, and only at SDS's own prompt, since a program that is asking for
// input would take a command as its data.
import { showProblem } from "../core/dialogs.js";
import { attention, mode, obey, onPrompt, onReport } from "../terminal/session.js";

/** @type {Promise<unknown>} */
let queue = Promise.resolve();
/** @type {(() => void)[]} Those who wait for the program to stop. */
let waiting = [];

/**
 * Does the work when all that was asked for earlier is done.
 * @param {() => unknown} work
 */
export function inTurn(work) {
  queue = queue.then(work).catch((problem) => void showProblem(problem));
  return queue;
}

/** @param {string} command is dropped unless SDS is waiting for one */
export async function tell(command) {
  if (mode() === "SDS") await obey(command);
}

/** @returns {Promise<void>} kept once the program is not running, or SDS has been left */
export function interrupt() {
  if (mode() !== "busy" && mode() !== "data") return Promise.resolve();
  attention();
  return new Promise((resolve) => waiting.push(resolve));
}

function releaseWaiting() {
  for (const release of waiting) release();
  waiting = [];
}

onPrompt((prompt) => prompt.mode !== "data" && releaseWaiting());
onReport("sds", (report) => !report.active && releaseWaiting());
