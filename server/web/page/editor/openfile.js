// A file that is open in the editor: its text with its own history of undo, and the MTS number of each line.
//
// The text always ends with an empty line that is no part of the file, as a place to go on typing. A place in
// the text is an index, from 0. A number is what MTS calls the line, and a new line has none until it is saved.
import { languages } from "./languages.js";

/** @typedef {import("../files/store.js").Version} Version */
/** @typedef {{from: CodeMirror.Position, to: CodeMirror.Position, text: string[]}} Change */
/** @typedef {(number | null)[]} Numbers */

/**
 * The first line that a change touches keeps its number. But when whole lines are put in or taken out above a
 * line, that line keeps its own.
 * @param {Numbers} numbers
 * @param {Change} change
 * @returns {Numbers}
 */
function numbersAfter(numbers, { from, to, text }) {
  if (from.line === to.line && text.length === 1) return numbers;
  const isWholeLines = from.ch === 0 && to.ch === 0 && text.at(-1) === "";
  const before = numbers.slice(0, isWholeLines ? from.line : from.line + 1);
  const after = numbers.slice(isWholeLines ? to.line : to.line + 1);
  return before.concat(new Array(text.length - 1).fill(null), after);
}

/**
 * Counts the lines that two texts share at their beginning, and those of the rest that they share at their end.
 * @param {string[]} one
 * @param {string[]} other
 */
export function sharedEnds(one, other) {
  const shorter = Math.min(one.length, other.length);
  let head = 0;
  while (head < shorter && one[head] === other[head]) head++;
  let tail = 0;
  while (head + tail < shorter && one.at(-1 - tail) === other.at(-1 - tail)) tail++;
  return { head, tail, isSame: head === one.length && head === other.length };
}

export class OpenFile {
  /** @type {string | null} That of the stored version from which the text comes, or null if there is none. */
  tag = null;
  /** @type {Numbers} */
  numbers = [];
  /** @type {"changed" | "destroyed" | Error | null} What stands in the way of saving. */
  trouble = null;
  /** @type {"none" | "kept" | "refused"} What has become of the browser's copy of the unsaved text. */
  draft = "none";
  /** @type {import("./languages.js").LanguageName | null} The user's word overrules the server's guess. */
  chosenLanguage = null;

  /** @type {Numbers} */
  #savedNumbers = [];
  #savedGeneration = 0;
  /** @type {Change[] | null} Those made while a save is on its way. */
  #laterChanges = null;
  /** @type {Promise<unknown>} */
  #lastTurn = Promise.resolve();

  /** @param {Version} version */
  constructor(version) {
    this.name = version.name;
    this.isBinary = version.isBinary;
    this.mayWrite = version.mayWrite;
    this.guessedLanguage = version.language;
    // Given as an array, a line stays one line even if it holds a carriage return.
    this.doc = new CodeMirror.Doc(/** @type {any} */ ([...version.lines, ""]));
    this.#noteSaved(version, this.doc.changeGeneration(true));
    CodeMirror.on(this.doc, "beforeChange", (_, change) => {
      this.numbers = numbersAfter(this.numbers, change);
      this.#laterChanges?.push(change);
    });
    CodeMirror.on(this.doc, "change", () => {
      if (this.doc.isClean(this.#savedGeneration)) this.numbers = this.#savedNumbers;
    });
  }

  get languageName() {
    return this.chosenLanguage ?? this.guessedLanguage ?? "TEXT";
  }

  get language() {
    return languages[this.languageName];
  }

  get isUnsaved() {
    return !this.doc.isClean(this.#savedGeneration);
  }

  lines() {
    /** @type {string[]} */
    const lines = [];
    this.doc.eachLine((line) => void lines.push(line.text));
    if (lines.at(-1) === "") lines.pop();
    return lines;
  }

  /**
   * Changes only the stretch that differs, so that the cursor and the marks elsewhere stay. Undo takes it back.
   * @param {string[]} lines
   */
  replaceLines(lines) {
    const present = this.lines();
    const { head, tail, isSame } = sharedEnds(present, lines);
    if (isSame) return;
    this.doc.changeGeneration(true);
    const stretch = [...lines.slice(head, lines.length - tail), ""];
    const isLastLineOpen = present.length === this.doc.lineCount();
    if (isLastLineOpen && head === present.length) stretch.unshift("");
    this.doc.replaceRange(stretch, { line: head, ch: 0 }, { line: present.length - tail, ch: 0 });
  }

  /**
   * Makes the text that of a stored version.
   * @param {Version} version
   */
  adopt(version) {
    this.isBinary = version.isBinary;
    this.mayWrite = version.mayWrite;
    this.replaceLines(version.lines);
    this.#noteSaved(version, this.doc.changeGeneration(true));
  }

  /** No point in the history of undo is then known to be what is stored. */
  countAsUnsaved() {
    this.#savedGeneration = -1;
  }

  /**
   * Has the text written. The user may go on typing meanwhile, and what is typed then remains unsaved.
   * @param {(lines: string[]) => Promise<import("../files/store.js").Saved>} write
   */
  async saveBy(write) {
    const generation = this.doc.changeGeneration(true);
    /** @type {Change[]} */
    const laterChanges = [];
    this.#laterChanges = laterChanges;
    try {
      this.#noteSaved(await write(this.lines()), generation);
      this.isBinary = false;
      this.numbers = laterChanges.reduce(numbersAfter, this.numbers);
    } finally {
      this.#laterChanges = null;
    }
  }

  /**
   * Requests about one file take turns, so that the page never mistakes its own save for a change made elsewhere.
   * @template Result
   * @param {() => Promise<Result>} work
   */
  inTurn(work) {
    const turn = this.#lastTurn.then(work, work);
    this.#lastTurn = turn;
    return turn;
  }

  /**
   * @param {import("../files/store.js").Saved} saved
   * @param {number} generation of the text that was saved
   */
  #noteSaved(saved, generation) {
    this.tag = saved.tag;
    this.guessedLanguage = saved.language ?? this.guessedLanguage;
    this.trouble = null;
    this.numbers = this.#savedNumbers = [...saved.numbers, null];
    this.#savedGeneration = generation;
  }
}
