// What has changed since the program's previous stop. It is kept in the tab's storage, so that a reload shows the
// same marks.
import { element } from "../core/dom.js";
import { plainValue } from "./report.js";

/** @typedef {import("./report.js").Snapshot} Snapshot */
/** @typedef {{program: number, runs: number, before: Record<string, string>, now: Record<string, string>}} History */

const STORAGE_KEY = "debugger's values";

/** @type {History | null} */
let history = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "null");

/**
 * @param {Snapshot} snapshot
 * @param {import("./report.js").Named} symbol
 * @param {number} index
 */
export function keyOf(snapshot, symbol, index) {
  // A compiled variable may move between storage and a register, and is still the same one.
  return `${snapshot.isCompiled ? snapshot.section : symbol.address} ${symbol.name} ${index}`;
}

/** @param {Snapshot} snapshot */
function valuesOf(snapshot) {
  return Object.fromEntries([
    ...snapshot.general.map((value, number) => [`GR${number}`, String(value | 0)]),
    ...snapshot.floating.map(({ value }, index) => [`FR${2 * index}`, plainValue(value)]),
    ["CC", String(snapshot.conditionCode)],
    ...snapshot.symbols.flatMap((symbol) =>
      symbol.values.map((value, index) => [keyOf(snapshot, symbol, index), plainValue(value)]),
    ),
  ]);
}

/** @param {Snapshot | null} snapshot */
export function noteValues(snapshot) {
  if (snapshot === null) {
    history = null;
  } else if (history?.program !== snapshot.program) {
    history = { program: snapshot.program, runs: snapshot.runs, before: valuesOf(snapshot), now: valuesOf(snapshot) };
  } else {
    // A caller's variables are remembered while its subprogram's are shown, to be compared when it returns.
    const before = history.runs === snapshot.runs ? history.before : history.now;
    history = { ...history, runs: snapshot.runs, before, now: { ...history.now, ...valuesOf(snapshot) } };
  }
  sessionStorage.setItem(STORAGE_KEY, JSON.stringify(history));
}

/** @param {string} key */
export function presentValue(key) {
  return history?.now[key];
}

/** @param {string} key */
export function hasChanged(key) {
  return history?.before[key] !== undefined && history.before[key] !== history.now[key];
}

/**
 * Marks an element if its value has changed: by a bar and bold type for the eye, and in words for a screen reader.
 * @template {HTMLElement} Shown
 * @param {Shown} shown
 * @param {string} key
 */
export function markChange(shown, key) {
  if (!hasChanged(key)) return shown;
  shown.classList.add("changed");
  shown.title = `Changed from ${history?.before[key]}`;
  shown.append(element("span", { class: "unseen" }, ", changed"));
  return shown;
}
