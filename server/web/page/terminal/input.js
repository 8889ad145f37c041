// The line that is being typed, and what its keys do.
import { element } from "../core/dom.js";
import { complete } from "./completion.js";
import { recall, returnToPresent } from "./history.js";
import { linkEvents } from "./link.js";
import { attention, endOfFile, isHidden, mode, onMode, onPrompt, typeLines } from "./session.js";
import { anticipateEcho } from "./transcript.js";

const MOST_CHOICES = 60;
const LINE_END = /\r\n|\r|\n/;

export const input = element("input", {
  type: "text",
  "aria-label": "Terminal input",
  "aria-describedby": "terminal-prompt",
  autocomplete: "off",
  autocapitalize: "off",
  autocorrect: "off",
  spellcheck: "false",
  enterkeyhint: "send",
});

/** Where the names that fit are listed, when completion finds several. */
export const choicesShown = element("div", { class: "terminal-choices", role: "status" });

/** Whether the last key was a Tab that completed. The next Tab then moves on, so that the keyboard is never caught. */
let hasCompleted = false;

/**
 * What was being typed as a secret is never shown, nor sent in answer to another question.
 * @param {boolean} isSecret
 */
function setSecret(isSecret) {
  if (input.type === "password" && !isSecret) input.value = "";
  input.type = isSecret ? "password" : "text";
}

function clear() {
  input.value = choicesShown.textContent = "";
  returnToPresent();
}

/** @param {1 | -1} steps back */
export function recallLine(steps) {
  if (!isHidden()) input.value = recall(steps, input.value);
}

export function interrupt() {
  clear();
  attention();
}

function enter() {
  if (mode() !== "busy" && !isHidden()) anticipateEcho(input.value);
  typeLines([input.value]);
  clear();
}

export async function completeWord() {
  if (isHidden()) return;
  const typed = input.value;
  const caret = input.selectionStart ?? typed.length;
  const completed = await complete(typed.slice(0, caret), mode() === "MTS").catch(() => null);
  if (!completed || input.value !== typed) return;
  const { text, choices } = completed;
  input.setRangeText(text, 0, caret, "end");
  if (choices.length === 1) return;
  const rest = choices.length > MOST_CHOICES ? [`and ${choices.length - MOST_CHOICES} more`] : [];
  choicesShown.textContent = [...choices.slice(0, MOST_CHOICES), ...rest].join("  ") || "No name begins like that.";
}

/**
 * Does what a key asks for.
 * @param {KeyboardEvent} event
 * @returns {boolean} false if the key is left to the browser
 */
function obeyKey({ key, ctrlKey, shiftKey, altKey, metaKey }) {
  const isPlain = !ctrlKey && !shiftKey && !altKey && !metaKey;
  const isCommand = !["data", "busy"].includes(mode());
  if (key === "Enter") enter();
  else if (key === "Tab" && isPlain && isCommand && input.value.trim() && !hasCompleted) completeWord();
  else if (key === "ArrowUp" && isPlain) recallLine(1);
  else if (key === "ArrowDown" && isPlain) recallLine(-1);
  else if (key === "d" && ctrlKey && input.value === "") endOfFile();
  else return false;
  return true;
}

/**
 * Each whole line of a paste is sent. What follows the last line end stays to be finished, as at a real terminal.
 * @param {Event} event
 * @param {string} text
 */
function paste(event, text) {
  if (!LINE_END.test(text)) return;
  event.preventDefault();
  const before = input.value.slice(0, input.selectionStart ?? 0);
  const after = input.value.slice(input.selectionEnd ?? 0);
  const pasted = (before + text).split(LINE_END);
  const rest = pasted.pop() ?? "";
  typeLines(pasted, true);
  input.value = rest + after;
  input.setSelectionRange(rest.length, rest.length);
}

input.addEventListener("keydown", (event) => {
  if (event.isComposing) return;
  if (event.key !== "Tab") choicesShown.textContent = "";
  const isTaken = obeyKey(event);
  if (isTaken) event.preventDefault();
  hasCompleted = event.key === "Tab" && isTaken;
});
input.addEventListener("paste", (event) => paste(event, event.clipboardData?.getData("text/plain") ?? ""));
// A phone's keyboard pastes by inserting text.
input.addEventListener("beforeinput", (event) => paste(event, event.data ?? ""));

onMode(() => (input.placeholder = mode() === "MTS" ? "Type a command, such as $HELP" : ""));
onPrompt((prompt) => setSecret(prompt.hidden));
linkEvents.on("lost", () => setSecret(false));
