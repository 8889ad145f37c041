// The bar for finding and replacing text. Like MTS's commands, it takes no notice of case.
import { element } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { view } from "./view.js";

const IGNORES_CASE = true;

const typing = { type: "text", spellcheck: "false", autocapitalize: "off", autocomplete: "off" };
const sought = element("input", { ...typing, "aria-label": "Find", placeholder: "Find", oninput: () => find("here") });
const replacement = element("input", { ...typing, "aria-label": "Replace with", placeholder: "Replace with" });
const outcome = element("span", { class: "hint", role: "status" });
const replacing = element(
  "span",
  { class: "replacing" },
  replacement,
  element("button", { class: "quiet", onclick: replaceOne }, "Replace"),
  element("button", { class: "quiet", onclick: replaceAll, "aria-label": "Replace all" }, "All"),
);

export const findBar = element(
  "div",
  { class: "find-bar", role: "search", "aria-label": "In the text", hidden: true, onkeydown: handleKey },
  sought,
  iconButton("up", "Previous match", () => find("previous")),
  iconButton("down", "Next match", () => find("next")),
  replacing,
  outcome,
  element("span", { class: "spacer" }),
  iconButton("close", "Close the search", closeFindBar),
);

/** @param {CodeMirror.Position} from */
function matchesFrom(from) {
  return view.getSearchCursor(sought.value, from, IGNORES_CASE);
}

/**
 * Selects a match, going round the end of the text if need be.
 * @param {"here" | "next" | "previous"} which
 */
function find(which) {
  outcome.textContent = "";
  if (sought.value === "") return;
  const isBackward = which === "previous";
  const otherEnd = isBackward ? { line: view.lineCount(), ch: 0 } : { line: 0, ch: 0 };
  const starts = [view.getCursor(which === "next" ? "to" : "from"), otherEnd];
  const match = starts.map(matchesFrom).find((matches) => matches.find(isBackward));
  if (!match) return void (outcome.textContent = "Not found");
  view.setSelection(match.from(), match.to());
  view.scrollIntoView({ from: match.from(), to: match.to() }, 40);
}

function replaceOne() {
  const isAtMatch = sought.value !== "" && view.getSelection().toUpperCase() === sought.value.toUpperCase();
  if (isAtMatch && !view.getOption("readOnly")) view.replaceSelection(replacement.value);
  find("next");
}

function replaceAll() {
  if (sought.value === "" || view.getOption("readOnly")) return;
  let count = 0;
  view.operation(() => {
    const matches = matchesFrom({ line: 0, ch: 0 });
    for (; matches.findNext(); count++) matches.replace(replacement.value);
  });
  outcome.textContent = `${count} replaced`;
}

/** @param {KeyboardEvent} event */
function handleKey(event) {
  if (event.key === "Escape") closeFindBar();
  if (event.key !== "Enter" || event.ctrlKey || event.metaKey) return;
  if (event.target === sought) find(event.shiftKey ? "previous" : "next");
  if (event.target === replacement) replaceOne();
}

function closeFindBar() {
  findBar.hidden = true;
  view.focus();
}

export function openFindBar() {
  const selection = view.getSelection();
  if (selection !== "" && !selection.includes("\n")) sought.value = selection;
  findBar.hidden = false;
  replacing.hidden = Boolean(view.getOption("readOnly"));
  outcome.textContent = "";
  sought.focus();
  sought.select();
}
