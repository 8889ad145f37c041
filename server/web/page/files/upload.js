// Bringing files from the user's computer, by dropping them on the work view or by a button.
// The server tells text from decks and tapes, finds the encoding, and makes the MTS names.
import { Problem, request } from "../core/api.js";
import { askInDialog, confirmInDialog, showProblem, toast } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { workView } from "../core/panes.js";
import { openFile } from "../editor/editor.js";
import { announceChange } from "./store.js";

/** @typedef {{files: {name: string, kind: string}[], notes: string[]}} Uploaded */

/** The server's limit. It is known here too, so that a huge file is not sent only to be refused. */
const MOST_MEGABYTES = 32;

/**
 * @param {File} file
 * @returns {Promise<Uploaded | null>} null if the user would rather not replace a file
 */
async function send(file) {
  if (file.size > MOST_MEGABYTES * 2 ** 20) throw new Error(`A file may have up to ${MOST_MEGABYTES} MB.`);
  const body = await file.arrayBuffer().catch(() => {
    throw new Error("It cannot be read. If it is a folder, drop the files that are in it.");
  });
  /** @param {string} query */
  const post = async (query) =>
    (await request("POST", `uploads/${encodeURIComponent(file.name)}${query}`, { body })).json();
  try {
    return await post("");
  } catch (problem) {
    if (!(problem instanceof Problem) || problem.error !== "FILE_EXISTS") throw problem;
    const question = { title: `Replace with ${file.name}?`, text: problem.message, action: "Replace", cancel: "Skip" };
    return (await confirmInDialog({ ...question, danger: true })) ? post("?replace=yes") : null;
  }
}

/** @param {File[]} chosen */
async function upload(chosen) {
  /** @type {Uploaded} */
  const all = { files: [], notes: [] };
  for (const file of chosen) {
    workView.classList.add("uploading");
    const uploaded = await send(file).catch((problem) => showProblem(problem, `${file.name} was not uploaded`));
    workView.classList.remove("uploading");
    if (!uploaded) continue;
    all.files.push(...uploaded.files);
    all.notes.push(...uploaded.notes);
    announceChange();
  }
  const [first] = all.files;
  if (!first) return;
  const outcome =
    all.files.length === 1 ? `${first.name} has been uploaded` : `${all.files.length} files have been uploaded`;
  const content = element("ul", {}, ...all.notes.map((note) => element("li", {}, note)));
  if (all.notes.length > 0) await askInDialog({ title: outcome, content, action: "Close", cancel: null });
  else toast(`${outcome}.`);
  if (all.files.length === 1 && first.kind === "text") await openFile(first.name);
}

export const chooser = element("input", { type: "file", multiple: true, hidden: true });
chooser.addEventListener("change", () => {
  const chosen = [...(chooser.files ?? [])];
  chooser.value = "";
  upload(chosen);
});

export function acceptDrops() {
  const target = element("div", { class: "drop-target", hidden: true }, icon("upload"), "Drop files to upload them");
  workView.append(target);
  workView.addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    target.hidden = false;
  });
  target.addEventListener("dragleave", () => (target.hidden = true));
  workView.addEventListener("drop", (event) => {
    target.hidden = true;
    if (!event.dataTransfer?.files.length) return;
    event.preventDefault();
    upload([...event.dataTransfer.files]);
  });
}
