// What can be done to a file from the list. Each dialog stays open, with the server's reason, if it is refused.
import { ask } from "../core/api.js";
import { askInDialog, labelledField, toast } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { openFile } from "../editor/editor.js";
import { languages } from "../editor/languages.js";
import { forgetMessagesAbout } from "../editor/messages.js";
import { close, findOpen, rename } from "../editor/workspace.js";
import { save } from "../editor/saving.js";
import { NAME_HINT, announceChange, download, pathOf, readVersion, writeLines } from "./store.js";

/** A radio button for each language. A name such as SORT.F chooses its own as it is typed. */
function newFileFields() {
  const name = labelledField({ name: "name", label: "Name", hint: NAME_HINT });
  const kinds = Object.entries(languages).map(([value, { title, suffix }], index) => {
    const radio = element("input", { type: "radio", name: "kind", value, checked: index === 0 });
    name.addEventListener("input", (event) => {
      const typed = /** @type {HTMLInputElement} */ (event.target).value;
      if (typed.trim().toUpperCase().endsWith(suffix)) radio.checked = true;
    });
    return element("label", { class: "check" }, radio, title);
  });
  const choice = element("div", { class: "row file-kinds", role: "radiogroup", "aria-label": "Kind" }, ...kinds);
  const hint = element("p", { class: "hint" }, "A program begins as a few lines that run as they are.");
  return element("div", { class: "stack" }, name, choice, hint);
}

export async function createFile() {
  let created = "";
  await askInDialog({
    title: "New file",
    content: newFileFields(),
    action: "Create",
    async submit({ name, kind }) {
      const { starter } = languages[/** @type {keyof typeof languages} */ (kind)];
      created = (await writeLines(name.trim(), starter, null)).name;
    },
  });
  if (created) await openFile(created);
}

/** @param {string} name */
export function renameFile(name) {
  return askInDialog({
    title: `Rename ${name}`,
    fields: [{ name: "to", label: "New name", value: name, hint: NAME_HINT }],
    action: "Rename",
    async submit({ to }) {
      const renamed = await ask("POST", `${pathOf(name)}/name`, { to: to.trim() });
      const file = findOpen(name);
      if (file) rename(file, renamed.name);
      forgetMessagesAbout(name);
      announceChange();
    },
  });
}

/** @param {string} name */
export function destroyFile(name) {
  const unsaved = findOpen(name)?.isUnsaved ? " Your unsaved changes go with it." : "";
  return askInDialog({
    title: `Destroy ${name}?`,
    text: `This cannot be undone.${unsaved}`,
    action: "Destroy",
    danger: true,
    async submit() {
      await ask("DELETE", pathOf(name));
      const file = findOpen(name);
      if (file) close(file);
      forgetMessagesAbout(name);
      announceChange();
      toast(`${name} has been destroyed.`);
    },
  });
}

/**
 * What leaves the list should be what the editor shows.
 * @param {string} name
 */
async function saveIfOpen(name) {
  const file = findOpen(name);
  if (!file?.isUnsaved || (await save(file))) return true;
  await openFile(name);
  return false;
}

/**
 * A deck is sent as its bytes, and anything else as text. So is a file that is too large to be looked into.
 * @param {string} name
 */
export async function downloadFile(name) {
  if (!(await saveIfOpen(name))) return;
  const known = findOpen(name) ?? (await readVersion(name).catch(() => null));
  await download(name, known?.isBinary ?? false);
}

/** @param {string} name */
export async function submitAsJob(name) {
  if (await saveIfOpen(name)) await (await import("../batch/batch.js")).submitFile(name);
}
