// The report "sds", from which the whole view is drawn. docs/internals/web.md tells what each field means.

/** @typedef {{file?: string | null, line?: number, source?: string, isData?: boolean}} Line */
/** @typedef {Line & {kind: "BREAK" | "AT" | "WATCH", location: string}} Point */

/**
 * @typedef {object} Named A name in the program's storage.
 * @property {string} name
 * @property {string} type
 * @property {number} length
 * @property {number} count
 * @property {number[]} extents
 * @property {number} [address]
 * @property {number} [register]
 * @property {string[]} values
 */

/**
 * @typedef {object} Program What is there only while a program is loaded and may be seen.
 * @property {number} program
 * @property {number} runs
 * @property {string} object
 * @property {string} operands
 * @property {string | null} [mainFile]
 * @property {{address: number, place: string, bytes: string, text: string} | null} [instruction]
 * @property {Line[]} [callers]
 * @property {string} [failure]
 * @property {number} [returnCode]
 * @property {number[]} general
 * @property {{hex: string, value: string}[]} floating
 * @property {string} psw
 * @property {number} conditionCode
 * @property {(string | null)[]} trail
 * @property {Point[]} points
 * @property {string} [section]
 * @property {boolean} isCompiled
 * @property {Named[]} symbols
 * @property {boolean} hasMoreSymbols
 */

/** @typedef {"ready" | "running" | "stopped" | "failed" | "ended"} State */
/** @typedef {{active: true, state: State} & Program & Line} Snapshot */
/** @typedef {Snapshot | {active: boolean, state?: "unloaded" | "protected"}} Report */

/**
 * @param {Report} report
 * @returns {Snapshot | null}
 */
export function snapshotOf(report) {
  return "program" in report ? report : null;
}

/**
 * @param {number} number
 * @param {number} digits
 */
export function hexadecimal(number, digits) {
  return number.toString(16).toUpperCase().padStart(digits, "0");
}

/**
 * SDS writes a value as a DC would. A number, such as F'12', is easier to read bare.
 * @param {string} value
 */
export function plainValue(value) {
  return value.replace(/^[FHEDLPZ]'(.*)'$/, "$1").replace(/^C'/, "'");
}
