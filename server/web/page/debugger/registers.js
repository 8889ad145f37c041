// The registers, the condition code and the PSW.
import { element } from "../core/dom.js";
import { markChange } from "./changes.js";
import { BRANCHES, meaningOf } from "./condition.js";
import { valueButton } from "./modify.js";
import { hexadecimal, plainValue } from "./report.js";

/** @typedef {import("./report.js").Snapshot} Snapshot */

const WORD_DIGITS = 8;
/** A longer number needs smaller type to fit beside its hexadecimal. */
const ROOMY_DIGITS = 9;

/**
 * @param {"GR" | "FR"} kind
 * @param {number} number
 * @param {string} hex
 * @param {string} decimal
 */
function register(kind, number, hex, decimal) {
  const name = `${kind}${number}`;
  return valueButton(
    { key: name, location: name, value: decimal },
    "register",
    element("span", { class: "muted" }, element("span", { class: "unseen" }, kind), `${number} `),
    element("span", {}, `${hex} `),
    element("span", { class: kind === "GR" && decimal.length > ROOMY_DIGITS ? "decimal long" : "decimal" }, decimal),
  );
}

/** @param {Snapshot} snapshot */
function conditionCode({ conditionCode: code, trail }) {
  const digit = markChange(element("span", { class: "digit" }, String(code)), "CC");
  return element(
    "div",
    { class: "condition" },
    digit,
    element("div", {}, element("strong", {}, "Condition code"), `: ${meaningOf(code, trail)}`),
    element("div", { class: "hint" }, "Would branch: ", element("code", {}, BRANCHES[code])),
  );
}

/** @param {Snapshot} snapshot */
export function generalRegisters(snapshot) {
  // The report has each word without a sign, and `| 0` reads it as the machine's arithmetic does.
  const registers = snapshot.general.map((word, number) =>
    register("GR", number, hexadecimal(word, WORD_DIGITS), String(word | 0)),
  );
  return [element("div", { class: "general" }, ...registers), conditionCode(snapshot)];
}

/** @param {Snapshot} snapshot */
export function floatingRegisters({ floating, psw }) {
  return [
    ...floating.map(({ hex, value }, index) => register("FR", 2 * index, hex, plainValue(value))),
    element("p", { class: "psw code" }, element("span", { class: "muted" }, "PSW "), psw),
  ];
}
