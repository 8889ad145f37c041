// Named storage: a row for each variable or constant. An array shows its first values, and opens to show each.
import { element } from "../core/dom.js";
import { hasChanged, keyOf, markChange } from "./changes.js";
import { valueButton } from "./modify.js";
import { hexadecimal, plainValue } from "./report.js";

/** @typedef {import("./report.js").Snapshot} Snapshot */
/** @typedef {import("./report.js").Named} Named */

const ADDRESS_DIGITS = 6;
const VALUES_IN_BRIEF = 8;

/** @type {Record<string, [string, number]>} FORTRAN's name for each type, and the length that goes without saying. */
const FORTRAN_TYPES = {
  F: ["INTEGER", 4],
  H: ["INTEGER", 4],
  E: ["REAL", 4],
  D: ["REAL", 4],
  T: ["LOGICAL", 4],
  K: ["COMPLEX", 8],
};
/** @type {Record<string, number>} The same lengths for a DC. */
const IMPLIED_LENGTHS = { F: 4, H: 2, E: 4, D: 8, L: 16, A: 4, V: 4, Y: 2, S: 2 };

/** @type {Set<string>} The arrays that the user has opened. */
const opened = new Set();

/**
 * As its source would declare it, such as REAL*8(3,3) or 10CL8.
 * @param {Named} symbol
 * @param {boolean} isCompiled
 */
function typeOf({ type, length, count, extents }, isCompiled) {
  if (!isCompiled || !(type in FORTRAN_TYPES)) {
    return `${count > 1 ? count : ""}${type}${IMPLIED_LENGTHS[type] === length ? "" : `L${length}`}`;
  }
  const [name, usual] = FORTRAN_TYPES[type];
  return `${name}${length === usual ? "" : `*${length}`}${extents.length > 0 ? `(${extents.join(",")})` : ""}`;
}

/**
 * The first subscript runs fastest, and each counts from 1.
 * @param {Named} symbol
 * @param {number} index
 */
function subscriptsOf({ extents, count }, index) {
  const subscripts = [];
  for (const extent of extents.length > 0 ? extents : [count]) {
    subscripts.push((index % extent) + 1);
    index = Math.floor(index / extent);
  }
  return `(${subscripts.join(",")})`;
}

/**
 * Of two sections' labels with one name, SDS finds only the first by it.
 * @param {Snapshot} snapshot
 * @param {Named} symbol
 * @param {number} index
 */
function locationOf({ symbols }, symbol, index) {
  const isFirst = symbols.find(({ name }) => name === symbol.name) === symbol;
  if (isFirst || symbol.address === undefined)
    return symbol.name + (symbol.count > 1 ? subscriptsOf(symbol, index) : "");
  const type = "CFHEDAPZ".includes(symbol.type) ? symbol.type : "X";
  return `${hexadecimal(symbol.address + index * symbol.length, ADDRESS_DIGITS)}@T=${type}@L=${symbol.length}`;
}

/**
 * @param {Snapshot} snapshot
 * @param {Named} symbol
 */
function heading({ isCompiled }, symbol) {
  const place =
    symbol.address === undefined ? `In GR${symbol.register}` : `At ${hexadecimal(symbol.address, ADDRESS_DIGITS)}`;
  const type = element("span", { class: "type" }, `${typeOf(symbol, isCompiled)} `);
  return element("span", { class: "name", title: place }, `${symbol.name} `, type);
}

/**
 * @param {Snapshot} snapshot
 * @param {Named} symbol
 */
function scalar(snapshot, symbol) {
  const value = plainValue(symbol.values[0] ?? "");
  const described = { key: keyOf(snapshot, symbol, 0), location: locationOf(snapshot, symbol, 0), value };
  return valueButton(described, "named", heading(snapshot, symbol), element("span", { class: "shown" }, value));
}

/**
 * @param {Snapshot} snapshot
 * @param {Named} symbol
 */
function elements(snapshot, symbol) {
  const rows = symbol.values.map(plainValue).map((value, index) => {
    const subscripts = subscriptsOf(symbol, index);
    return valueButton(
      { key: keyOf(snapshot, symbol, index), location: locationOf(snapshot, symbol, index), value },
      "named",
      element("span", { class: "name muted" }, `${symbol.name}${subscripts} `),
      element("span", { class: "shown" }, value),
    );
  });
  const rest = symbol.count - rows.length;
  const command = element("code", {}, `DISPLAY ${symbol.name}${subscriptsOf(symbol, rows.length)}`);
  return element(
    "div",
    {},
    ...rows,
    rest > 0 && element("p", { class: "hint" }, `For the other ${rest}, type as in `, command),
  );
}

/**
 * @param {Snapshot} snapshot
 * @param {Named} symbol
 */
function array(snapshot, symbol) {
  const key = keyOf(snapshot, symbol, -1);
  const brief = element("span", { class: "shown brief" });
  symbol.values.slice(0, VALUES_IN_BRIEF).forEach((value, index) => {
    const shown = markChange(element("span", {}, plainValue(value)), keyOf(snapshot, symbol, index));
    brief.append(index > 0 ? ", " : "", shown);
  });
  if (symbol.count > Math.min(VALUES_IN_BRIEF, symbol.values.length)) brief.append(", …");
  const summary = element("summary", { class: "value named", "data-key": key }, heading(snapshot, symbol), brief);
  summary.classList.toggle(
    "changed",
    symbol.values.some((_, index) => hasChanged(keyOf(snapshot, symbol, index))),
  );

  // The elements are made only when they are to be seen.
  const details = element("details", { class: "array", open: opened.has(key) }, summary);
  if (details.open) details.append(elements(snapshot, symbol));
  details.addEventListener("toggle", () => {
    if (details.open) opened.add(key);
    else opened.delete(key);
    if (details.open && details.children.length === 1) details.append(elements(snapshot, symbol));
  });
  return details;
}

/** @param {Snapshot} snapshot */
export function namedStorage(snapshot) {
  const rows = snapshot.symbols.map((symbol) => (symbol.count > 1 ? array : scalar)(snapshot, symbol));
  if (rows.length === 0) return [element("p", { class: "hint" }, "Nothing here has a name and a value.")];
  const more = element("p", { class: "hint" }, "There are more, which ", element("code", {}, "DUMP"), " shows.");
  return snapshot.hasMoreSymbols ? [...rows, more] : rows;
}
