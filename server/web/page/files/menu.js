// The menu of one file in the list. It offers what the file's rights allow; the server still decides.
import { showProblem } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { runDeck } from "../editor/run.js";
import { destroyFile, downloadFile, renameFile, submitAsJob } from "./actions.js";
import { permitFile } from "./permits.js";

/**
 * @typedef {object} Entry A file, as the list of files describes it.
 * @property {string} name
 * @property {string[]} rights
 * @property {number} [lines]
 * @property {number} [changed] in milliseconds since 1970
 * @property {boolean} [isShared]
 * @property {boolean} [isDamaged]
 */

/**
 * @typedef {object} Item
 * @property {string} label
 * @property {import("../core/icons.js").IconName} picture
 * @property {(entry: Entry) => boolean} isOffered
 * @property {(name: string) => Promise<unknown>} action
 */

/** @type {(right: string) => (entry: Entry) => boolean} */
const may = (right) => (entry) => entry.rights.includes(right);

/** @param {Entry} entry */
export const mayOnlyRun = (entry) => may("run")(entry) && !may("read")(entry);

/** @type {Item[]} */
const ITEMS = [
  { label: "Run", picture: "play", isOffered: mayOnlyRun, action: runDeck },
  { label: "Rename", picture: "edit", isOffered: may("destroy"), action: renameFile },
  { label: "Permit", picture: "user", isOffered: may("permit"), action: permitFile },
  { label: "Download", picture: "download", isOffered: may("read"), action: downloadFile },
  { label: "Submit as a batch job", picture: "batch", isOffered: may("read"), action: submitAsJob },
  {
    label: "Destroy",
    picture: "trash",
    isOffered: (entry) => entry.isDamaged || may("destroy")(entry),
    action: destroyFile,
  },
];

const SCREEN_MARGIN = 8;

/**
 * @param {Entry} entry
 * @param {HTMLElement} opener the menu appears beside it, and gives the focus back to it
 */
export function showMenu(entry, opener) {
  const dismiss = () => {
    menu.remove();
    opener.focus();
  };
  const buttons = ITEMS.filter((item) => item.isOffered(entry)).map(({ label, picture, action }) => {
    const onclick = () => {
      dismiss();
      action(entry.name).catch(showProblem);
    };
    return element("button", { class: "quiet", role: "menuitem", tabindex: -1, onclick }, icon(picture), label);
  });
  /** @param {KeyboardEvent} event */
  const onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Tab" || event.key === "Escape") dismiss();
    if (!step) return;
    event.preventDefault();
    buttons.at((buttons.findIndex((button) => button === event.target) + step) % buttons.length)?.focus();
  };
  const ontoggle = (/** @type {ToggleEvent} */ event) => event.newState === "closed" && menu.remove();
  const attributes = { class: "file-menu", popover: "auto", role: "menu", "aria-label": entry.name };
  /** @type {HTMLElement} */
  const menu = element("div", { ...attributes, onkeydown, ontoggle }, ...buttons);
  opener.closest(".pane")?.append(menu);
  menu.showPopover();

  const beside = opener.getBoundingClientRect();
  menu.style.left = `${Math.min(beside.left, innerWidth - menu.offsetWidth - SCREEN_MARGIN)}px`;
  menu.style.top = `${Math.min(beside.bottom, innerHeight - menu.offsetHeight - SCREEN_MARGIN)}px`;
  buttons[0]?.focus();
}
