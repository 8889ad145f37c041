// The colouring of System/360 assembler: label, operation, operands and remarks, which blanks divide; then
// the continuation mark in column 72, and the sequence field.

import { defineColouring } from "./colouring.js";
import { LAST_COLUMN } from "./languages.js";

/** @typedef {import("./colouring.js").Card} Card */

/**
 * @typedef {object} Carried
 * @property {"statement" | "operands" | "text" | "remarks"} resumes what the next line begins with
 */

const STATEMENT_END = LAST_COLUMN - 1;

/** What follows the operation of one of these is all remarks. */
const HAS_NO_OPERANDS = /^(CSECT|DSECT|COM|LTORG|EJECT|MACRO|MEND|MEXIT|ANOP|CXD)$/i;

/** In L'FIELD the quote asks for an attribute, and opens no text. */
const ATTRIBUTE = /^[LTKNIS]'(?=[A-Z@#$&*=])/i;

/**
 * Takes the rest of a text whose opening quote has been taken.
 * @param {Card} card
 * @returns {boolean} whether it closes on this line
 */
function takeText(card) {
  card.take(/^[^']*/, STATEMENT_END, "string");
  return card.take(/^'/, STATEMENT_END, "string") !== "";
}

/**
 * The operands end at a blank, unless that is in quotes or, as in AIF (&N GT 1), in a condition.
 * @param {Card} card
 * @param {boolean} allowsBlanks
 * @returns {Carried["resumes"]} what a continuation of this line would begin with
 */
function takeOperands(card, allowsBlanks) {
  /** @type {(pattern: RegExp, style: string | null) => string} */
  const take = (pattern, style) => card.take(pattern, STATEMENT_END, style);
  let depth = 0;
  while (card.position < Math.min(card.text.length, STATEMENT_END)) {
    if (/\s/.test(card.text[card.position]) && !(allowsBlanks && depth > 0)) break;
    if (take(ATTRIBUTE, "keyword")) continue;
    if (take(/^=?\d*[A-Z]?(L\d+)?'/i, "string")) {
      if (!takeText(card)) return "text";
    } else if (take(/^\(/, null)) depth++;
    else if (take(/^\)/, null)) depth--;
    else if (!take(/^\d+/, "number") && !take(/^&[\w@#$]+/, "parameter")) take(/^([\w@#$]+|[^])/, null);
  }
  const goesOn = card.position >= STATEMENT_END || card.text[card.position - 1] === ",";
  return goesOn ? "operands" : "remarks";
}

/**
 * @param {Card} card
 * @param {Carried["resumes"]} resumes
 * @returns {Carried["resumes"]}
 */
function takeStatement(card, resumes) {
  const skipBlanks = () => card.take(/^\s+/, STATEMENT_END, null);
  if (resumes === "remarks" || (resumes === "statement" && /^\s*\.?\*/.test(card.text))) return "remarks";
  if (resumes !== "statement") {
    skipBlanks();
    return resumes === "text" && !takeText(card) ? "text" : takeOperands(card, false);
  }
  card.take(/^\S+/, STATEMENT_END, "label");
  skipBlanks();
  const operation = card.take(/^\S+/, STATEMENT_END, "keyword");
  skipBlanks();
  return HAS_NO_OPERANDS.test(operation) ? "remarks" : takeOperands(card, /^(AIF|SETB)$/i.test(operation));
}

export function defineAssembler() {
  defineColouring("assembler-360", /** @type {Carried} */ ({ resumes: "statement" }), (card, carried) => {
    const resumes = takeStatement(card, carried.resumes);
    card.takeTo(STATEMENT_END, "comment");
    // A line that is longer than a card, or whose words run on through column 72, has overflowed.
    const isMarked = /\S/.test(card.text.charAt(STATEMENT_END));
    const hasOverflowed = isMarked && !/^\S([\w@#$ ]{0,7}\d)?\s*$/.test(card.text.slice(STATEMENT_END));
    card.takeTo(LAST_COLUMN, hasOverflowed ? "overflow" : isMarked ? "continuation" : null);
    card.takeSequenceField();
    carried.resumes = isMarked && !hasOverflowed ? resumes : "statement";
  });
}
