// The line below the text: where the cursor is, whether the file is saved, and its language. On a touch screen
// it also has the keys that such a keyboard lacks.
import { askInDialog } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { languages } from "./languages.js";
import { columnOf, goTo, moveToNextStop, view } from "./view.js";
import { announceState, front, workspaceEvents } from "./workspace.js";

const place = element("button", { class: "quiet place", title: "Go to a line (Ctrl-G)", onclick: askForLine });
const field = element("span", { class: "card-field" });
const state = element("span", { class: "save-state", role: "status" });
const language = element(
  "select",
  { "aria-label": "Language", onchange: chooseLanguage },
  ...Object.entries(languages).map(([value, { title }]) => element("option", { value }, title)),
);

/**
 * The text keeps the focus, or a phone would put its keyboard away.
 * @param {string} label
 * @param {() => unknown} onclick
 */
function touchKey(label, onclick) {
  const onmousedown = (/** @type {MouseEvent} */ event) => event.preventDefault();
  return element("button", { class: "quiet touch-key", onclick, onmousedown }, label);
}

export const statusLine = element(
  "div",
  { class: "status-line" },
  touchKey("Tab", moveToNextStop),
  touchKey("Undo", () => view.undo()),
  place,
  field,
  element("span", { class: "spacer" }),
  element("span", { class: "way-out" }, "Esc, then Tab, leaves the text"),
  state,
  language,
);

function chooseLanguage() {
  if (front) front.chosenLanguage = /** @type {import("./languages.js").LanguageName} */ (language.value);
  announceState();
}

export async function askForLine() {
  const answers = await askInDialog({
    title: "Go to a line",
    fields: [{ name: "line", label: "Line number" }],
    action: "Go",
    submit({ line }) {
      if (Number.isNaN(Number(line))) throw new Error("A line number is like 12 or 12.5.");
    },
  });
  if (!answers || !front) return;
  const index = front.numbers.findIndex((number) => number !== null && number >= Number(answers.line));
  goTo(index < 0 ? view.lastLine() : index);
  view.focus();
}

function drawStatus() {
  if (!front) return;
  const cursor = view.getCursor();
  const number = front.numbers[cursor.line] ?? null;
  const column = columnOf(cursor);
  place.textContent = `${number === null ? "New line" : `Line ${number}`}, col ${column}`;
  field.textContent = front.language.fields.find(({ to }) => column <= to)?.name ?? "";
  const words = front.isUnsaved || front.trouble ? "Not saved" : front.mayWrite ? "Saved" : "Read only";
  if (state.textContent !== words) state.textContent = words;
  language.value = front.languageName;
}

export function watchStatus() {
  view.on("cursorActivity", drawStatus);
  workspaceEvents.addEventListener("state", drawStatus);
}
