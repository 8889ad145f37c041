// The files that are open, and which of them is in front. They and their unsaved text outlive the page.
import { Problem, signOnEvents } from "../core/api.js";
import { user, userEvents } from "../core/user.js";
import { readVersion } from "../files/store.js";
import { readDraft, readOpenFiles, writeDraft, writeOpenFiles } from "./drafts.js";
import { OpenFile } from "./openfile.js";

const DRAFT_DELAY_MILLISECONDS = 400;

/** @type {OpenFile[]} */
export const openFiles = [];
/** @type {OpenFile | null} */
export let front = null;

/**
 * "state" comes when anything that is shown around the text may have changed.
 * "numbered" comes when a file has been read or saved, and so has new line numbers.
 */
export const workspaceEvents = new EventTarget();

/** @type {Map<string, Promise<OpenFile>>} */
const beingRead = new Map();
let draftTimer = 0;
/** Whether the user has asked to sign off, and has been warned of any unsaved work. */
let isLeaving = false;

export function announceState() {
  workspaceEvents.dispatchEvent(new Event("state"));
}

export function announceNumbers() {
  keepDrafts();
  workspaceEvents.dispatchEvent(new Event("numbered"));
}

/** @param {string} name */
export function findOpen(name) {
  return openFiles.find((file) => file.name === name);
}

/**
 * A draft that this page did not keep may be another window's, and is left alone.
 * @param {OpenFile} file
 */
function dropDraft(file) {
  if (file.draft !== "none") writeDraft(user.id, file.name, null);
  file.draft = "none";
}

function keepDrafts() {
  clearTimeout(draftTimer);
  draftTimer = 0;
  for (const file of openFiles) {
    const draft = file.isUnsaved ? { lines: file.lines(), numbers: file.numbers, tag: file.tag } : null;
    if (draft) file.draft = writeDraft(user.id, file.name, draft) ? "kept" : "refused";
    else dropDraft(file);
  }
  announceState();
}

function noteEdit() {
  isLeaving = false;
  draftTimer ||= setTimeout(keepDrafts, DRAFT_DELAY_MILLISECONDS);
  announceState();
}

/** @param {OpenFile | null} file */
export function bringToFront(file) {
  front = file;
  const names = [...openFiles.map(({ name }) => name), ...beingRead.keys()];
  writeOpenFiles(user.id, names, front?.name ?? null);
  announceState();
}

/**
 * The draft goes on top of the stored text, so that undo leads back to what was saved.
 * @param {OpenFile} file
 * @param {import("./drafts.js").Draft} draft
 */
function restoreDraft(file, draft) {
  file.draft = "kept";
  file.replaceLines(draft.lines);
  if (!file.isUnsaved) return;
  file.numbers = [...draft.numbers.slice(0, draft.lines.length), null];
  if (file.tag !== draft.tag) file.trouble ??= "changed";
  file.tag = draft.tag;
}

/**
 * A file that cannot be read is opened all the same if it has a draft, since that is the user's own work.
 * @param {string} name
 */
async function read(name) {
  try {
    return new OpenFile(await readVersion(name));
  } catch (problem) {
    const draft = readDraft(user.id, name);
    if (!draft || !(problem instanceof Problem)) throw problem;
    const { lines, tag } = draft;
    const file = new OpenFile({ name, tag: "", lines, numbers: [], language: null, isBinary: false, mayWrite: true });
    file.countAsUnsaved();
    return Object.assign(file, { tag, trouble: problem.status === 404 ? "destroyed" : problem });
  }
}

/** @param {OpenFile} file */
function add(file) {
  // The server's spelling of the name may show that the file is open already.
  const known = findOpen(file.name);
  if (known) return known;
  const draft = readDraft(user.id, file.name);
  if (draft) restoreDraft(file, draft);
  CodeMirror.on(file.doc, "change", noteEdit);
  openFiles.push(file);
  announceNumbers();
  return file;
}

/**
 * Opens a file, unless it is open, without bringing it to the front.
 * @param {string} name
 */
export async function open(name) {
  const known = findOpen(name) ?? beingRead.get(name);
  if (known) return known;
  const reading = read(name).then(add);
  beingRead.set(name, reading);
  return reading.finally(() => beingRead.delete(name));
}

/**
 * Any unsaved text is given up.
 * @param {OpenFile} file
 */
export function close(file) {
  const place = openFiles.indexOf(file);
  if (place < 0) return;
  dropDraft(file);
  openFiles.splice(place, 1);
  bringToFront(file === front ? (openFiles[place] ?? openFiles.at(-1) ?? null) : front);
}

/**
 * @param {OpenFile} file
 * @param {string} name
 */
export function rename(file, name) {
  const namesake = findOpen(name);
  if (namesake && namesake !== file && !namesake.isUnsaved) close(namesake);
  dropDraft(file);
  file.name = name;
  keepDrafts();
  bringToFront(front);
}

/** Opens the files that were open when this user last left the page. One that has gone is passed over. */
export async function reopenFiles() {
  const { names, current } = readOpenFiles(user.id);
  for (const name of names) await open(name).catch(() => null);
  bringToFront(front ?? findOpen(current ?? "") ?? openFiles[0] ?? null);
}

addEventListener("pagehide", keepDrafts);
addEventListener("beforeunload", (event) => {
  keepDrafts();
  if (openFiles.some((file) => file.draft === "refused")) event.preventDefault();
});

// A user who signs off leaves nothing in the browser. One whose sign-on merely ends keeps every draft.
signOnEvents.addEventListener("expired", () => (isLeaving = false));
addEventListener("blur", () => (isLeaving = false));
userEvents.addEventListener("signing-off", (event) => {
  const names = openFiles.filter((file) => file.isUnsaved).map((file) => file.name);
  if (names.length > 0)
    /** @type {CustomEvent} */ (event).detail.push(`Unsaved changes to ${names.join(", ")} will be lost.`);
  isLeaving = true;
});
userEvents.addEventListener("signed-off", () => {
  if (isLeaving) [...openFiles].forEach(close);
  else keepDrafts();
});
