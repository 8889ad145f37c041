// The operator's console: a transcript of commands and their answers, and a line on which to type the next.
import { ask } from "../core/api.js";
import { element } from "../core/dom.js";

/**
 * @typedef {object} Outcome
 * @property {string} command as it may be shown, with any password hidden
 * @property {string} answer
 * @property {{error: string, message: string} | null} failure
 */

const MOST_EXCHANGES = 200;
const USUAL_COMMANDS = ["HELP", "USERS", "TASKS", "STATS", "USAGE", "UNITS"];

/**
 * What stands in, on this page, for the commands that need `mts console`.
 * @type {Record<string, string | undefined>}
 */
const STAND_INS = {
  ADDCLASS: "Here, use “Add a class” under Accounts.",
  ATTACH: "Here, the log is always live.",
};

const transcript = element("div", { class: "lines scroll", role: "log", "aria-label": "Console", tabindex: 0 });
const input = element("input", {
  class: "code",
  "aria-label": "Console command",
  placeholder: "A console command",
  autocomplete: "off",
  autocapitalize: "off",
  spellcheck: "false",
  onkeydown: recall,
});

/** @type {string[]} It holds only what the server has said may be shown, and only in memory. */
const history = [];
let recalled = 0;

/** The latest command. Each waits for the one before, as at a real console. */
let latest = Promise.resolve();

/** It gets the event "obeyed" after each command, which may have changed the log or the accounts. */
export const consoleEvents = new EventTarget();

/**
 * @param {string} line
 * @returns {Promise<Outcome>}
 */
export async function obey(line) {
  const outcome = await ask("POST", "operator/console", { line });
  consoleEvents.dispatchEvent(new Event("obeyed"));
  return outcome;
}

/** @param {KeyboardEvent} event */
function recall(event) {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!step || recalled + step < 0 || recalled + step > history.length) return;
  event.preventDefault();
  recalled += step;
  input.value = history[recalled] ?? "";
}

/** @param {Outcome} outcome */
function partsOf({ command, answer, failure }) {
  const standIn = STAND_INS[command.trim().split(/\s/)[0].toUpperCase()];
  return [
    element("pre", { class: "typed" }, command),
    element("pre", {}, answer),
    failure && element("pre", { class: "failed" }, standIn ? `${failure.message}\n${standIn}` : failure.message),
  ];
}

/**
 * The line is not echoed until the server has hidden any password in it.
 * @param {string} line
 */
async function exchange(line) {
  const shown = transcript.appendChild(element("div", {}, element("pre", { class: "muted" }, "Working…")));
  if (transcript.children.length > MOST_EXCHANGES) transcript.firstChild?.remove();
  transcript.scrollTop = transcript.scrollHeight;
  try {
    const outcome = await obey(line);
    shown.replaceWith(element("div", {}, ...partsOf(outcome)));
    if (history.at(-1) !== outcome.command) history.push(outcome.command);
    recalled = history.length;
  } catch (problem) {
    shown.replaceChildren(element("pre", { class: "failed" }, problem instanceof Error ? problem.message : ""));
  }
  transcript.scrollTo(0, transcript.scrollHeight);
}

/** @param {string} line */
function type(line) {
  latest = latest.then(() => exchange(line));
}

/** @param {Event} event */
function submit(event) {
  event.preventDefault();
  if (input.value.trim() !== "") type(input.value);
  input.value = "";
}

// The transcript may have a password that ADDUSER has made up, so it can be wiped.
function clear() {
  const offer = (/** @type {string} */ line) => element("button", { class: "code", onclick: () => type(line) }, line);
  const welcome = element(
    "p",
    { class: "muted" },
    "Type any command that $OPERATOR takes, or begin with one of these.",
  );
  const offers = element("div", { class: "row" }, ...USUAL_COMMANDS.map(offer));
  transcript.replaceChildren(element("div", { class: "welcome" }, welcome, offers));
}

clear();

// A phone's keyboard makes the transcript shorter, and must not cover the latest answer.
new ResizeObserver(() => (transcript.scrollTop = transcript.scrollHeight)).observe(transcript);

export const consolePanel = element(
  "section",
  { class: "card panel console" },
  element(
    "div",
    { class: "toolbar" },
    element("h2", {}, "Console"),
    element("span", { class: "spacer" }),
    element("button", { class: "quiet", onclick: clear }, "Clear"),
  ),
  transcript,
  element("form", { class: "row", onsubmit: submit }, input, element("button", { class: "primary" }, "Enter")),
);
