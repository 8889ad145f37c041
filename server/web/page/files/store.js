// The requests about files that the list and the editor share.
import { Problem, ask, request } from "../core/api.js";
import { askInDialog } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { user } from "../core/user.js";

/**
 * @typedef {object} Saved What the server says of a file that it has stored.
 * @property {string} name
 * @property {string} tag differs after any change to the file
 * @property {number[]} numbers the MTS line number of each line
 * @property {"ASMG" | "FTN" | null} language
 */

/** @typedef {Saved & {lines: string[], isBinary: boolean, mayWrite: boolean}} Version A file as it was when read. */

export const NAME_HINT = "Up to 12 letters, digits and periods.";

/** It gets the event "changed" when the page has made, changed or destroyed a file. */
export const storeEvents = new EventTarget();

export function announceChange() {
  storeEvents.dispatchEvent(new Event("changed"));
}

/**
 * A browser would take the names . and .. for steps in a path, so those are given with their owner.
 * @param {string} name
 */
export function pathOf(name) {
  return `files/${encodeURIComponent(/^\.\.?$/.test(name) ? `${user.id}:${name}` : name)}`;
}

/**
 * @param {string} name
 * @returns {Promise<Version>}
 */
export function readVersion(name) {
  return ask("GET", `${pathOf(name)}/lines`);
}

/**
 * The file's present tag. A proxy that compresses replies puts W/ before it.
 * @param {string} name
 */
export async function readTag(name) {
  return (await request("HEAD", pathOf(name))).headers.get("ETag")?.replace(/^W\//, "");
}

/**
 * @param {string} name
 * @param {string[]} lines
 * @param {string | null} tag that of the version to be replaced, or null if the file must be new
 * @returns {Promise<Saved>}
 */
export async function writeLines(name, lines, tag) {
  const headers = { "Content-Type": "application/json", [tag ? "If-Match" : "If-None-Match"]: tag ?? "*" };
  const reply = await request("PUT", `${pathOf(name)}/lines`, { headers, body: JSON.stringify({ lines }) });
  announceChange();
  return reply.json();
}

/**
 * The file is fetched first, so that a refusal is shown as a message and not saved in the file's place.
 * @param {string} name
 * @param {string} query
 */
async function fetchAndKeep(name, query) {
  const reply = await request("GET", pathOf(name) + query);
  const address = URL.createObjectURL(new Blob([await reply.blob()], { type: "application/octet-stream" }));
  element("a", { href: address, download: name.replace(/^\*|^.*:/, "").toLowerCase() }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/**
 * A binary file is taken to be cards. If the server finds a longer record, the user is asked for the length.
 * @param {string} name
 * @param {boolean} isBinary
 */
export async function download(name, isBinary) {
  try {
    await fetchAndKeep(name, isBinary ? "?binary=yes" : "");
  } catch (problem) {
    if (!isBinary || !(problem instanceof Problem) || problem.status !== 400) throw problem;
    await askInDialog({
      title: `Download ${name}`,
      text: problem.message,
      fields: [
        { name: "size", label: "Record length", type: "number", hint: "Shorter records are padded with blanks." },
      ],
      action: "Download",
      submit: ({ size }) => fetchAndKeep(name, `?record-length=${encodeURIComponent(size)}`),
    });
  }
}
