// The row of open files above the text.
import { askInDialog } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { lookForChange } from "./saving.js";
import { view } from "./view.js";
import { bringToFront, close, front, openFiles, workspaceEvents } from "./workspace.js";

/** @typedef {import("./openfile.js").OpenFile} OpenFile */

export const tabs = element("div", { class: "open-files", role: "group", "aria-label": "Open files" });

/** What the row was last drawn from. Most keystrokes change none of it. */
let drawn = "";

/** @param {OpenFile} file */
function switchTo(file) {
  bringToFront(file);
  view.focus();
  lookForChange(file);
}

/** @param {OpenFile} file */
async function askAndClose(file) {
  const text = "It has changes that have not been saved.";
  const question = { title: `Close ${file.name}?`, text, action: "Discard the changes", danger: true };
  if (file.isUnsaved && !(await askInDialog(question))) return;
  close(file);
  if (front) view.focus();
  else /** @type {HTMLElement | null} */ (document.querySelector("#editor .empty button"))?.focus();
}

/** @param {OpenFile} file */
function makeTab(file) {
  const { name, isUnsaved } = file;
  const state = {
    "aria-current": file === front && "true",
    "aria-label": `${name}, ${isUnsaved ? "unsaved" : "open"}`,
  };
  return element(
    "span",
    { class: isUnsaved ? "open-file unsaved" : "open-file" },
    element("button", { class: "quiet", ...state, onclick: () => switchTo(file) }, name),
    iconButton("close", `Close ${name}`, () => askAndClose(file)),
  );
}

workspaceEvents.addEventListener("state", () => {
  const wanted = JSON.stringify(openFiles.map((file) => [file.name, file.isUnsaved, file === front]));
  if (wanted === drawn) return;
  drawn = wanted;
  tabs.replaceChildren(...openFiles.map(makeTab));
  tabs.querySelector(":has(> [aria-current])")?.scrollIntoView({ block: "nearest", inline: "nearest" });
});
