// The Run button. It saves the file and then only types commands, which the user sees and could have typed.
import { Problem } from "../core/api.js";
import { confirmInDialog, toast } from "../core/dialogs.js";
import { reveal } from "../core/panes.js";
import { input as terminalInput } from "../terminal/input.js";
import { attention, mode, obey, onPrompt, onReport } from "../terminal/session.js";
import { clearMessages } from "./messages.js";
import { save } from "./saving.js";

/** @typedef {import("./openfile.js").OpenFile} OpenFile */

/** A short command is given this long to end before the terminal counts as busy. */
const GRACE_MILLISECONDS = 700;
const ATTENTION_MILLISECONDS = 3000;
/** One CLS may have been entered from another, and a program may catch the first attention. */
const MOST_STEPS_BACK = 5;

/** @type {import("./messages.js").Translation | null} */
let translation = null;
/** From the press of the button until the program starts, another press does nothing. */
let isPreparing = false;
/** Whether the terminal is busy with a program that the button started. */
let isOurProgram = false;
/** @type {(() => void) | null} */
let wake = null;

onReport("translation", (report) => (translation = report));
onPrompt((prompt) => {
  if (prompt.mode !== "data") wake?.();
  else if (isOurProgram && !isPreparing) giveTerminalFocus();
});

/** The program wants a line. */
function giveTerminalFocus() {
  if (document.activeElement?.matches("#editor *, #files *, body")) terminalInput.focus();
}

const isOccupied = () => mode() === "busy" || mode() === "data";

/**
 * @param {number} milliseconds the longest to wait
 * @returns {Promise<void>}
 */
function nextCommandPrompt(milliseconds) {
  return new Promise((resolve) => {
    wake = resolve;
    setTimeout(resolve, milliseconds);
  });
}

/** Brings the terminal back to MTS's own prompt. Work that the user began by hand is interrupted only by consent. */
async function returnToMts() {
  if (mode() === "busy" && !isOurProgram) await nextCommandPrompt(GRACE_MILLISECONDS);
  if (isOccupied() && !isOurProgram) {
    const text = "It has not finished the last command. Interrupt that, and go on?";
    if (!(await confirmInDialog({ title: "The terminal is busy", text, action: "Interrupt" }))) return false;
  }
  for (let step = 0; step < MOST_STEPS_BACK && mode() !== "MTS"; step++) {
    const prompted = nextCommandPrompt(ATTENTION_MILLISECONDS);
    if (isOccupied()) attention();
    else obey("STOP");
    await prompted;
  }
  if (mode() !== "MTS") toast("The terminal does not answer, so nothing has been run.");
  return mode() === "MTS";
}

/**
 * The terminal's own command may be what holds the file's lock, so a lock is tried again once that has ended.
 * @param {OpenFile} file
 */
async function saveAndTranslate(file) {
  const isLocked = () => file.trouble instanceof Problem && file.trouble.error === "STILL_LOCKED";
  if (mode() !== "EDIT" && !(await save(file)) && !isLocked()) return false;
  const { translator } = file.language;
  if (!translator) {
    toast(`${file.name} is not known to be a program. Choose its language, below the text.`);
    return false;
  }
  if (!(await returnToMts()) || !(await save(file))) return false;
  clearMessages();
  translation = null;
  reveal("terminal");
  await obey(`$RUN ${translator} SCARDS=${lastOperand(file.name)}`);
  const report = /** @type {import("./messages.js").Translation | null} */ (translation);
  if (report && !report.hasDeck && report.messages.length > 0) reveal("editor");
  return report?.hasDeck === true;
}

/**
 * A hyphen at the end of a command would continue it on the next line, so such a name is given its first line number.
 * @param {string} name
 */
function lastOperand(name) {
  return name.endsWith("-") ? `${name}(1)` : name;
}

/** @param {() => Promise<boolean>} preparation */
async function prepare(preparation) {
  if (isPreparing) return false;
  isPreparing = true;
  return preparation().finally(() => (isPreparing = false));
}

/** @param {string} name */
async function start(name) {
  reveal("terminal");
  isOurProgram = true;
  await obey(`$RUN ${lastOperand(name)}`);
  isOurProgram = false;
}

/**
 * @param {OpenFile} file
 * @returns {Promise<boolean>} whether its deck is now in -LOAD
 */
export function translate(file) {
  return prepare(() => saveAndTranslate(file));
}

/** @param {string} name of a file that holds an object deck */
export async function runDeck(name) {
  if (!(await prepare(returnToMts))) return;
  clearMessages();
  await start(name);
}

/** @param {OpenFile} file */
export async function run(file) {
  if (file.isBinary) await runDeck(file.name);
  else if (await translate(file)) await start("-LOAD");
}
