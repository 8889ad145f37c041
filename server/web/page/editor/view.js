// The text itself: one CodeMirror, which shows the file that is in front, with MTS's line numbers in its gutter.
import { element, load } from "../core/dom.js";
import { defineAssembler } from "./assembler.js";
import { defineFortran } from "./fortran.js";
import { TAB_WIDTH, languages } from "./languages.js";
import { drawRuler, followCursor, ruler } from "./ruler.js";
import { front, workspaceEvents } from "./workspace.js";

export const MARGIN = "margin";

/** Past a language's last stop, Tab moves to every so many columns. */
const INDENT = 3;

/** Controls, and what looks like a blank or like nothing at all. A tab is no surprise, and is left out. */
const INVISIBLE = /[^\t -~\u00a1-\uffff]|[\u00ad\u061c\u2000-\u200f\u2028-\u202f\u205f-\u206f\u3000\ufeff]/g;

/** @type {CodeMirror.Editor} It is made by `makeView`. */
export let view;

/** The most digits that the front file's line numbers have before and after the point. */
let digits = { whole: 0, fraction: 0 };
/** After Escape, the next Tab leaves the editor. */
let mayTabLeave = false;

/** @param {number} count the place of a line, from 1 */
function gutterText(count) {
  const number = front?.numbers[count - 1] ?? null;
  const isEnd = count === front?.doc.lineCount();
  const [whole, fraction] = (number === null ? (isEnd ? "" : "+") : String(number)).split(".");
  // The points stand one above another, as in MTS's own listings.
  return whole.padStart(digits.whole) + (fraction ? `.${fraction}` : "").padEnd(digits.fraction);
}

function measureNumbers() {
  digits = { whole: 3, fraction: 0 };
  for (const number of front?.numbers ?? []) {
    const [whole, fraction] = String(number ?? "").split(".");
    digits.whole = Math.max(digits.whole, whole.length);
    if (fraction) digits.fraction = Math.max(digits.fraction, fraction.length + 1);
  }
  view.refresh();
  followCursor(view);
}

/** @param {string} character */
function showInvisible(character) {
  const code = character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0");
  return element("span", { class: "invisible", title: `The invisible character U+${code}` }, "·");
}

/**
 * The column at which a place in the text is shown, from 1.
 * @param {CodeMirror.Position} place
 */
export function columnOf(place) {
  return CodeMirror.countColumn(view.getLine(place.line), place.ch, TAB_WIDTH) + 1;
}

/** Fills with blanks to the next stop, since a card has no tabs. In plain text, a tab is a tab. */
export function moveToNextStop() {
  const stops = front?.language.stops ?? [];
  if (view.getOption("readOnly")) return;
  if (view.getCursor("from").line !== view.getCursor("to").line) return view.execCommand("indentMore");
  if (stops.length === 0) return view.replaceSelection("\t", "end", "+input");
  const column = columnOf(view.getCursor("from"));
  const stop = stops.find((one) => one > column) ?? column + INDENT - ((column - 1) % INDENT);
  view.replaceSelection(" ".repeat(stop - column), "end", "+input");
}

/** @param {KeyboardEvent} event */
function handleTab(event) {
  const isOurs = event.key === "Tab" && !event.shiftKey && !mayTabLeave && !view.getOption("readOnly");
  mayTabLeave = event.key === "Escape";
  if (!isOurs || event.ctrlKey || event.altKey) return;
  event.preventDefault();
  moveToNextStop();
}

/**
 * @param {string} name
 * @param {unknown} value
 */
function setOption(name, value) {
  const option = /** @type {any} */ (name);
  if (JSON.stringify(view.getOption(option)) !== JSON.stringify(value)) view.setOption(option, value);
}

function showFront() {
  if (!front) return;
  const isAnother = view.getDoc() !== front.doc;
  if (isAnother) view.swapDoc(front.doc);
  const { mode, rules } = front.language;
  if (isAnother || view.getOption("mode") !== mode) {
    view.setOption("mode", mode);
    drawRuler(front.language);
    measureNumbers();
  }
  const rulers = rules.map((column) => ({ column }));
  setOption("rulers", rulers);
  setOption("readOnly", !front.mayWrite);
  setOption("screenReaderLabel", `Text of ${front.name}`);
}

/** @param {HTMLElement} container */
export async function makeView(container) {
  await Promise.all([load("borrowed/codemirror.css"), load("borrowed/codemirror.js"), load("editor/editor.css")]);
  await Promise.all([load("borrowed/codemirror-rulers.js"), load("borrowed/codemirror-searchcursor.js")]);
  defineAssembler();
  defineFortran();
  container.append(ruler);
  view = CodeMirror(container, {
    theme: "mts",
    lineNumbers: true,
    lineNumberFormatter: gutterText,
    gutters: [MARGIN, "CodeMirror-linenumbers"],
    tabSize: TAB_WIDTH,
    indentUnit: 1,
    specialChars: INVISIBLE,
    specialCharPlaceholder: showInvisible,
    dragDrop: false,
    // A new line begins in column 1, where a label would go.
    extraKeys: { Enter: () => view.replaceSelection("\n", "end", "+input"), Tab: false, "Shift-Tab": false },
  });
  view.getInputField().setAttribute("aria-description", "Tab moves to the next field. To leave, press Escape and Tab.");
  // The text can also be scrolled by keyboard without moving the cursor, as any region that scrolls should.
  Object.assign(view.getScrollerElement(), { tabIndex: 0, role: "group", ariaLabel: "Scroll the text" });
  view.on("keydown", (_, event) => handleTab(event));
  view.on("cursorActivity", followCursor);
  view.on("scroll", followCursor);
  drawRuler(languages.TEXT);
  workspaceEvents.addEventListener("state", showFront);
  workspaceEvents.addEventListener("numbered", measureNumbers);

  // CodeMirror measures its text, so it must be told of a new size, of being shown, and of the font's arrival.
  new ResizeObserver(measureNumbers).observe(container);
  document.fonts.addEventListener("loadingdone", measureNumbers);
}

/**
 * Puts the cursor on a line of the front file, and scrolls so that there is some text around it.
 * @param {number} line its index
 * @param {number} [character]
 */
export function goTo(line, character = Math.max(0, view.getLine(line).search(/\S/))) {
  view.refresh();
  view.setCursor({ line, ch: character }, undefined, { scroll: false });
  view.scrollIntoView(null, Math.min(100, view.getScrollInfo().clientHeight / 3));
}
