// What the editor knows of each language. Columns count from 1, as on a card.

/** @typedef {"ASMG" | "FTN" | "TEXT"} LanguageName */

/**
 * @typedef {object} Language
 * @property {string} title
 * @property {string} mode CodeMirror's name for its colouring
 * @property {string | null} translator
 * @property {number[]} stops the columns to which Tab moves
 * @property {number[]} rules the columns after which a line is drawn
 * @property {{to: number, name: string}[]} fields the parts of a card that have fixed columns
 * @property {string} suffix how the name of such a file often ends
 * @property {string[]} starter a first program, which runs as it is
 */

/** Columns after this one are the card's sequence field, which holds no part of a statement. */
export const LAST_COLUMN = 72;
export const TAB_WIDTH = 8;

/** @type {Record<LanguageName, Language>} */
export const languages = {
  ASMG: {
    title: "Assembler",
    mode: "assembler-360",
    translator: "*ASMG",
    stops: [10, 16, 41, 72],
    rules: [71, 72],
    fields: [
      { to: 71, name: "" },
      { to: 72, name: "continuation mark" },
      { to: Infinity, name: "past the statement" },
    ],
    suffix: ".ASM",
    starter: [
      "* A label begins in column 1. Tab moves to the next field.",
      "MAIN     CSECT",
      "         ENTER 12                       save registers; 12 is the base",
      "         SPRINT ' Hello, world'",
      "         EXIT  0                        return to MTS",
      "         END",
    ],
  },
  FTN: {
    title: "FORTRAN",
    mode: "fortran-cards",
    translator: "*FTN",
    stops: [7],
    rules: [5, 6, 72],
    fields: [
      { to: 5, name: "label" },
      { to: 6, name: "continuation mark" },
      { to: 72, name: "" },
      { to: Infinity, name: "past the statement" },
    ],
    suffix: ".F",
    starter: [
      "C     A statement begins in column 7. Tab moves there.",
      "      WRITE (6, 10)",
      "   10 FORMAT (' Hello, world')",
      "      END",
    ],
  },
  TEXT: {
    title: "Text",
    mode: "null",
    translator: null,
    stops: [],
    rules: [],
    fields: [],
    suffix: ".TXT",
    starter: [],
  },
};
