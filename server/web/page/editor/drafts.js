// What the browser remembers for each ID: the unsaved text of files, and which files were open.
// Every key holds the ID, so the page shows nobody the work of another who uses the same browser.

/**
 * @typedef {object} Draft
 * @property {string[]} lines
 * @property {(number | null)[]} numbers
 * @property {string | null} tag of the version from which the editing began
 */

/**
 * The page's path is in the key, since two servers may stand under one site.
 * @param {string} id
 * @param {string} subject
 */
function keyOf(id, subject) {
  return `mts ${location.pathname} ${id} ${subject}`;
}

/**
 * A browser may refuse the use of its store altogether. That counts as finding nothing.
 * @param {string} key
 * @returns {any}
 */
function recall(key) {
  try {
    return JSON.parse(localStorage.getItem(key) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @param {string} key
 * @param {object | null} value null removes the key
 * @returns {boolean} false if the store is full or refused
 */
function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(key);
    else localStorage.setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/**
 * @param {string} id
 * @param {string} name
 * @returns {Draft | null}
 */
export function readDraft(id, name) {
  return recall(keyOf(id, `draft ${name}`));
}

/**
 * @param {string} id
 * @param {string} name
 * @param {Draft | null} draft
 */
export function writeDraft(id, name, draft) {
  return remember(keyOf(id, `draft ${name}`), draft);
}

/** @param {string} id */
function namesOfDrafts(id) {
  const prefix = keyOf(id, "draft ");
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefix));
    return keys.map((key) => key.slice(prefix.length));
  } catch {
    return [];
  }
}

/**
 * The files to open at the start. One that has a draft is always among them.
 * @param {string} id
 * @returns {{names: string[], current: string | null}}
 */
export function readOpenFiles(id) {
  const { names = [], current = null } = recall(keyOf(id, "open files")) ?? {};
  return { names: [...new Set([...names, ...namesOfDrafts(id)])], current };
}

/**
 * @param {string} id
 * @param {string[]} names
 * @param {string | null} current
 */
export function writeOpenFiles(id, names, current) {
  remember(keyOf(id, "open files"), names.length > 0 ? { names, current } : null);
}
