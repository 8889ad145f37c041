// Saving, and what happens when a file has been changed elsewhere: at the terminal, in another window, or by
// another user. A save names the version that it replaces, so it can never overwrite a change unseen.
import { Problem } from "../core/api.js";
import { askInDialog, showProblem } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { NAME_HINT, readTag, readVersion, writeLines } from "../files/store.js";
import { sharedEnds } from "./openfile.js";
import { announceNumbers, announceState, bringToFront, close, open } from "./workspace.js";

/** @typedef {import("./openfile.js").OpenFile} OpenFile */

const MOST_COMPARED_LINES = 200;

/**
 * Brings the file up to date if it has no unsaved text. If it has, the user is left to choose.
 * @param {OpenFile} file
 */
async function catchUp(file) {
  try {
    if ((await readTag(file.name)) === file.tag && file.trouble !== "destroyed") return;
    const version = await readVersion(file.name);
    if (!file.isUnsaved || sharedEnds(file.lines(), version.lines).isSame) file.adopt(version);
    else file.trouble = version.tag === file.tag ? null : "changed";
    announceNumbers();
  } catch (problem) {
    // A lock or a broken network will pass, and the next look will tell.
    if (!(problem instanceof Problem) || problem.status !== 404) return;
    file.trouble = "destroyed";
    announceState();
  }
}

/** @param {OpenFile} file */
export function lookForChange(file) {
  return file.inTurn(() => catchUp(file));
}

/** @param {OpenFile} file */
async function write(file) {
  if (file.trouble === "destroyed") file.tag = null;
  if (!file.isUnsaved && file.tag !== null) {
    if (file.trouble instanceof Error) file.trouble = null;
    return announceState();
  }
  try {
    await file.saveBy((lines) => writeLines(file.name, lines, file.tag));
  } catch (problem) {
    file.trouble = /** @type {Error} */ (problem);
    if (problem instanceof Problem && problem.status === 412) await catchUp(file);
  }
  announceNumbers();
}

/**
 * A failure is left in the file's `trouble`, which the editor shows until it is mended.
 * @param {OpenFile} file
 * @returns {Promise<boolean>} whether the stored file now has the text
 */
export async function save(file) {
  await file.inTurn(() => write(file));
  if (file.trouble === "changed") return settleConflict(file);
  return file.trouble === null;
}

/**
 * Stores the text under a new name, and goes on with that file.
 * @param {OpenFile} file
 * @returns {Promise<boolean>}
 */
export async function saveCopy(file) {
  const isOwn = !/^\*|:/.test(file.name);
  const value = isOwn ? `MY${file.name}`.slice(0, 12) : file.name.replace(/^\*|^.*:/, "");
  const answers = await askInDialog({
    title: `Save a copy of ${file.name}`,
    fields: [{ name: "name", label: "Name of the copy", value, hint: NAME_HINT }],
    action: "Save the copy",
    async submit({ name }) {
      const copy = await open((await writeLines(name.trim(), file.lines(), null)).name);
      await lookForChange(copy);
      if (copy !== file) close(file);
      bringToFront(copy);
    },
  });
  return answers !== null;
}

/**
 * The stretch in which two texts differ, side by side.
 * @param {string[]} mine
 * @param {string[]} stored
 */
function comparison(mine, stored) {
  const { head, tail } = sharedEnds(mine, stored);
  /** @type {(title: string, lines: string[], others: Set<string>) => HTMLElement} */
  const side = (title, lines, others) => {
    const stretch = lines.slice(Math.max(0, head - 1), lines.length - tail + 1);
    const shown = stretch
      .slice(0, MOST_COMPARED_LINES)
      .map((line) => element(others.has(line) ? "span" : "mark", {}, line, "\n"));
    const rest = stretch.length > shown.length && `… and ${stretch.length - shown.length} more lines`;
    const text = element("pre", { tabindex: 0, role: "group", "aria-label": title }, ...shown, rest);
    return element("div", {}, element("h3", {}, title), text);
  };
  const sides = [side("Yours", mine, new Set(stored)), side("Stored", stored, new Set(mine))];
  return element("div", { class: "comparison" }, ...sides);
}

/**
 * @param {OpenFile} file
 * @param {string[]} stored
 */
async function askWhichToKeep(file, stored) {
  const choices = [
    ["both", "Keep both: save mine under another name"],
    ["mine", "Keep mine, in place of the stored text"],
    ["stored", "Take the stored text, in place of mine"],
  ].map(([value, label], index) => {
    const radio = element("input", { type: "radio", name: "keep", value, checked: !index, autofocus: !index });
    return element("label", { class: "check" }, radio, label);
  });
  const hint = element(
    "p",
    { class: "hint" },
    "While the file stays open, Undo brings back the text that is replaced.",
  );
  const answers = await askInDialog({
    title: `${file.name} has been changed elsewhere`,
    content: element("div", { class: "stack" }, comparison(file.lines(), stored), ...choices, hint),
    action: "Go on",
    wide: true,
  });
  return answers?.keep;
}

/**
 * @param {OpenFile} file
 * @returns {Promise<boolean>} whether the stored file now has the text that the editor shows
 */
export async function settleConflict(file) {
  const stored = await readVersion(file.name).catch(showProblem);
  if (!stored) return false;
  const keep = await askWhichToKeep(file, stored.lines);
  if (keep === "both") await saveCopy(file);
  if (keep !== "mine" && keep !== "stored") return false;
  // Passing through the stored text puts both texts in the history of undo.
  const mine = file.lines();
  file.adopt(stored);
  if (keep === "mine") file.replaceLines(mine);
  announceNumbers();
  return save(file);
}
