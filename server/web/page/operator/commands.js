// The console commands that the accounts' forms amount to. The server judges every value.

/**
 * @typedef {object} Account
 * @property {string} id
 * @property {string} project
 * @property {string} name
 * @property {"active" | "suspended" | "expired" | "removing"} state
 * @property {string[]} capabilities
 * @property {{disk: number | null, time: number | null, vm: number | null, expires: string | null}} limits
 * @property {number} diskUsed pages
 * @property {number} diskQuota the pages that it may use, by its own limit or else the system's; 0 for any number
 * @property {number} timeUsed seconds
 */

/** @typedef {Record<string, string>} Settings The value of each keyword of ADDUSER and CHUSER, or "" for none. */

export const CAPABILITIES = ["TERMINAL", "BATCH", "MANAGER", "OPERATOR"];

/** What ADDUSER gives when it is told nothing. @type {Settings} */
export const USUAL_SETTINGS = { PROJECT: "", NAME: "", DISK: "", TIME: "", VM: "", EXPIRES: "", CAP: "TERMINAL+BATCH" };

/**
 * @param {Account} account
 * @returns {Settings}
 */
export function settingsOf({ project, name, limits, capabilities }) {
  return {
    PROJECT: project,
    NAME: name,
    DISK: String(limits.disk ?? ""),
    TIME: String(limits.time ?? ""),
    VM: String(limits.vm ?? ""),
    EXPIRES: limits.expires ?? "",
    CAP: CAPABILITIES.filter((one) => capabilities.includes(one)).join("+"),
  };
}

/**
 * Anything but a plain word is quoted, so that no part of it can be taken for another operand.
 * @param {string} value
 */
export function operand(value) {
  return /^[\w.+-]*$/.test(value) ? value : `'${value.replaceAll("'", "''")}'`;
}

/**
 * The command names only what differs, so it does not undo what someone else has changed meanwhile.
 * @param {string} verb
 * @param {string} id
 * @param {Settings} before
 * @param {Settings} after
 */
export function commandFor(verb, id, before, after) {
  const changed = Object.keys(before).filter((keyword) => after[keyword] !== before[keyword].trim());
  const operands = changed.map((keyword) => `${keyword}=${operand(after[keyword] || "NONE")}`);
  return [verb, operand(id), ...operands].join(" ").trim();
}
