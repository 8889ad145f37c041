// The colouring of FORTRAN on cards: a label in columns 1 to 5, a continuation mark in column 6, and the
// statement in columns 7 to 72. FORTRAN reserves no words, so a word is a keyword only where a statement begins.

import { defineColouring } from "./colouring.js";
import { LAST_COLUMN } from "./languages.js";

/** @typedef {import("./colouring.js").Card} Card */
/** @typedef {{quote: string}} Carried the quote that opened a text which is still open, or "" */

const LABEL_END = 5;
const MARK_END = 6;

const KEYWORDS = `ASSIGN, BACKSPACE, BLOCK DATA, CALL, CHARACTER, CLOSE, COMMON, COMPLEX, CONTINUE, DATA, DEFINE FILE,
  DIMENSION, DOUBLE PRECISION, DO, ELSE IF, ELSE, END FILE, END IF, END DO, END, ENTRY, EQUIVALENCE, EXTERNAL, FIND,
  FORMAT, FUNCTION, GO TO, IF, IMPLICIT, INQUIRE, INTEGER, INTRINSIC, LOGICAL, NAMELIST, OPEN, PARAMETER, PAUSE,
  PRINT, PROGRAM, PUNCH, READ, REAL, RETURN, REWIND, SAVE, STOP, SUBROUTINE, THEN, WRITE`;
const KEYWORD = new RegExp(`^(${KEYWORDS.replace(/,\s+/g, "|").replaceAll(" ", " *")})(?![A-Z_$]|\\w* *=)`, "i");
const TYPE = /^(INTEGER|REAL|DOUBLE|COMPLEX|LOGICAL|CHARACTER|IMPLICIT)/i;
const NUMBER = /^(\d+(\.(?![A-Z]{2,}\.)\d*)?|\.\d+)([ED][-+]?\d+)?/i;

/**
 * Takes the rest of a text, as far as this line has it.
 * @param {Card} card
 * @param {number} limit
 * @param {Carried} carried
 */
function takeText(card, limit, carried) {
  const closing = card.text.slice(0, limit).indexOf(carried.quote, card.position);
  card.takeTo(closing < 0 ? limit : closing + 1, "string");
  if (closing >= 0) carried.quote = "";
}

/**
 * Takes a text that is written with its length, as in 5HHELLO.
 * @param {Card} card
 * @param {number} limit
 */
function takeHollerith(card, limit) {
  const count = card.take(/^\d+H/i, limit, "string");
  if (count) card.takeTo(Math.min(limit, card.position + parseInt(count)), "string");
  return count !== "";
}

/**
 * @param {Card} card
 * @param {number} limit
 * @param {Carried} carried
 * @param {boolean} mayBeKeyword
 */
function takeStatement(card, limit, carried, mayBeKeyword) {
  /** @type {(pattern: RegExp, style: string | null) => string} */
  const take = (pattern, style) => card.take(pattern, limit, style);
  let keyword = "";
  let depth = 0;
  while (card.position < Math.min(card.text.length, limit)) {
    if (carried.quote) takeText(card, limit, carried);
    else if (take(/^\s+/, null)) continue;
    else if (mayBeKeyword) {
      keyword = take(KEYWORD, "keyword");
      // Another keyword may follow a type, as in REAL*8 FUNCTION.
      mayBeKeyword = TYPE.test(keyword);
      if (mayBeKeyword) take(/^ *\* *\d+/, "keyword");
    } else if (take(/^!.*/, "comment")) return;
    else if (take(/^\(/, null)) depth++;
    else if (take(/^\)/, null)) mayBeKeyword = --depth === 0 && /IF$/i.test(keyword);
    else if (/['"]/.test(card.text[card.position])) carried.quote = take(/^./, "string");
    else if (takeHollerith(card, limit) || take(/^\.[A-Z]+\./i, "keyword") || take(NUMBER, "number")) continue;
    else take(/^([\w$]+|[^])/, null);
  }
}

export function defineFortran() {
  defineColouring("fortran-cards", { quote: "" }, (card, carried) => {
    if (/^([C*]|(?! {5}!)\s*!)/i.test(card.text)) return card.takeTo(card.text.length, "comment");
    // A tab stands for the first six columns, and a digit after it is a continuation mark.
    const tab = card.text.slice(0, MARK_END).indexOf("\t");
    card.takeTo(tab < 0 ? LABEL_END : tab, /^[\d ]*(\t|$)/.test(card.text.slice(0, LABEL_END)) ? "label" : "overflow");
    card.takeTo(tab + 1, null);
    const mark = card.take(tab < 0 ? /^[^\s0]/ : /^[1-9]/, card.position + 1, "continuation");
    if (tab < 0) card.takeTo(MARK_END, null);
    if (!mark) carried.quote = "";
    takeStatement(card, card.position + LAST_COLUMN - MARK_END, carried, !mark);
    card.takeSequenceField();
  });
}
