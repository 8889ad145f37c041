// The pane that lists files: the user's own, those that others share, and the public ones.
// There may be thousands, so rows are made only as far as the list has been scrolled.
import { ask } from "../core/api.js";
import { showProblem } from "../core/dialogs.js";
import { element, load } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { userEvents } from "../core/user.js";
import { currentFile, openFile } from "../editor/editor.js";
import { runDeck } from "../editor/run.js";
import { workspaceEvents } from "../editor/workspace.js";
import { onPrompt } from "../terminal/session.js";
import { createFile } from "./actions.js";
import { mayOnlyRun, showMenu } from "./menu.js";
import { storeEvents } from "./store.js";
import { acceptDrops, chooser } from "./upload.js";

/** @typedef {import("./menu.js").Entry} Entry */

const ROWS_AT_A_TIME = 100;
/** Commands that follow one another closer than this cause one request for the list. */
const REFRESH_DELAY_MILLISECONDS = 150;

const COUNT = new Intl.NumberFormat("en");
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

const KINDS = [
  { label: "Mine", path: "files", none: "You have no files yet. Make a new one, or drop some here." },
  { label: "Shared", path: "files?kind=shared", none: "Nobody has permitted a file to you." },
  { label: "Public", path: "files?kind=public", none: "There are no public files." },
];

let kind = KINDS[0];
/** @type {Entry[] | null} Null until the server has answered. */
let entries = null;
/** @type {Entry[]} Those that pass the filter. */
let matching = [];
/** The name of the one row that the Tab key visits. The arrow keys reach the others. */
let visited = "";
let refreshTimer = 0;
let latestRequest = 0;

const kindButtons = KINDS.map((one) => element("button", { onclick: () => showKind(one) }, one.label));
const filter = element("input", {
  type: "search",
  "aria-label": "Filter the files",
  placeholder: "Filter",
  spellcheck: "false",
  autocapitalize: "off",
  oninput: () => drawList(ROWS_AT_A_TIME),
  onkeydown: handleFilterKey,
});
const list = element("ul", { class: "file-list", onkeydown: handleListKey, onscroll: drawMoreIfNeeded });
const remark = element("p", { class: "file-remark muted", role: "status" });

/** @param {Entry} entry */
function choose(entry) {
  return mayOnlyRun(entry) ? runDeck(entry.name) : openFile(entry.name);
}

/** @param {string} name */
function makeRow(name) {
  const entry = () => /** @type {Entry} */ (matching.find((one) => one.name === name));
  const label = element("span", {}, name);
  const opener = element("button", { class: "quiet file-name", onclick: () => choose(entry()) }, label);
  const more = iconButton("more", `Actions for ${name}`, () => showMenu(entry(), more));
  more.ariaHasPopup = "menu";
  const onfocusin = () => {
    visited = name;
    markRows();
  };
  return element("li", { "data-name": name, onfocusin }, opener, element("span", { class: "file-detail" }), more);
}

/**
 * @param {HTMLElement} row
 * @param {Entry} entry
 */
function describeInRow(row, entry) {
  const { lines = 0, changed, isShared, isDamaged } = entry;
  const size = `${COUNT.format(lines)} ${lines === 1 ? "line" : "lines"}`;
  const shared = element("span", { role: "img", "aria-label": "Shared" }, icon("user"));
  row.title = changed ? `Changed ${MOMENT.format(changed)}${isShared ? ". Shared with others" : ""}` : "";
  row.children[1].replaceChildren(
    isShared ? shared : "",
    isDamaged ? "damaged" : mayOnlyRun(entry) ? "run only" : size,
  );
}

const rows = () => /** @type {HTMLElement[]} */ ([...list.children]);

function markRows() {
  const reachable = rows().find((row) => row.dataset.name === visited) ?? list.firstChild;
  for (const row of rows()) {
    const [opener, more] = row.querySelectorAll("button");
    opener.tabIndex = more.tabIndex = row === reachable ? 0 : -1;
    opener.ariaCurrent = row.dataset.name === currentFile() ? "true" : null;
  }
}

/**
 * The row of a file that is still listed stays where it is, so that a refresh takes no focus and spoils no click.
 * @param {number} count
 */
function drawRowsUpTo(count) {
  const shown = matching.slice(0, count);
  const names = new Set(shown.map((entry) => entry.name));
  for (const row of rows()) if (!names.has(row.dataset.name ?? "")) row.remove();
  let next = /** @type {HTMLElement | null} */ (list.firstChild);
  for (const entry of shown) {
    const row = next?.dataset.name === entry.name ? next : list.insertBefore(makeRow(entry.name), next);
    describeInRow(row, entry);
    next = /** @type {HTMLElement | null} */ (row.nextSibling);
  }
  markRows();
}

function drawMoreIfNeeded() {
  if (list.scrollTop + 2 * list.clientHeight > list.scrollHeight) drawRowsUpTo(list.children.length + ROWS_AT_A_TIME);
}

/** @param {number} index */
function focusRow(index) {
  if (index >= list.children.length) drawRowsUpTo(index + ROWS_AT_A_TIME);
  (rows()[Math.min(index, list.children.length - 1)]?.querySelector("button") ?? filter).focus();
}

/** @param {number} count of the rows to make at once */
function drawList(count) {
  const focused = rows().findIndex((row) => row.contains(document.activeElement));
  const sought = filter.value.trim().toUpperCase();
  matching = (entries ?? []).filter((entry) => entry.name.includes(sought));
  drawRowsUpTo(count);
  const none = entries?.length ? "No name matches the filter." : kind.none;
  remark.textContent = entries && matching.length === 0 ? none : "";
  if (focused >= 0 && !list.contains(document.activeElement)) focusRow(focused);
}

/** @param {KeyboardEvent} event */
function handleListKey(event) {
  const index = matching.findIndex((entry) => entry.name === visited);
  const wanted = {
    ArrowDown: index + 1,
    ArrowUp: index - 1,
    PageDown: index + 10,
    PageUp: Math.max(0, index - 10),
    Home: 0,
  }[event.key];
  if (wanted === undefined) return;
  event.preventDefault();
  focusRow(wanted);
}

/** @param {KeyboardEvent} event */
function handleFilterKey(event) {
  if (event.key === "ArrowDown") focusRow(0);
  else if (event.key === "Enter" && !event.ctrlKey && matching.length > 0) choose(matching[0]);
  else return;
  event.preventDefault();
}

async function refresh() {
  const thisRequest = ++latestRequest;
  try {
    const latest = await ask("GET", kind.path);
    if (thisRequest !== latestRequest || JSON.stringify(latest) === JSON.stringify(entries)) return;
    entries = latest;
    drawList(Math.max(list.children.length, ROWS_AT_A_TIME));
  } catch (problem) {
    // A list that is shown already is worth more than the news that it could not be renewed.
    if (entries === null && problem instanceof Error) remark.textContent = problem.message;
  }
}

function refreshSoon() {
  clearTimeout(refreshTimer);
  refreshTimer = setTimeout(refresh, REFRESH_DELAY_MILLISECONDS);
}

/** @param {typeof kind} wanted */
function showKind(wanted) {
  kind = wanted;
  kindButtons.forEach((button, index) => (button.ariaPressed = String(KINDS[index] === kind)));
  entries = null;
  drawList(0);
  refresh();
}

/** @param {HTMLElement} container */
export async function mount(container) {
  await load("files/files.css");
  const toolbar = element(
    "div",
    { class: "toolbar" },
    element("h2", {}, "Files"),
    element("span", { class: "spacer" }),
    iconButton("upload", "Upload files", () => chooser.click()),
    iconButton("plus", "New file", () => createFile().catch(showProblem)),
  );
  const kinds = element("div", { class: "tabs", role: "group", "aria-label": "Whose files" }, ...kindButtons);
  container.append(toolbar, element("div", { class: "file-choice" }, kinds, filter), remark, list, chooser);
  acceptDrops();
  showKind(kind);

  onPrompt((prompt) => prompt.mode !== "data" && refreshSoon());
  addEventListener("focus", refreshSoon);
  userEvents.addEventListener("signed-on", refreshSoon);
  storeEvents.addEventListener("changed", refreshSoon);
  let marked = currentFile();
  workspaceEvents.addEventListener("state", () => {
    if (marked !== currentFile()) markRows();
    marked = currentFile();
  });
}
