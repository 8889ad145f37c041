// Completing a word: a command's name at the start of an MTS command, and a file's name anywhere else.
import { ask } from "../core/api.js";

/** The word at the end of a text. Blanks and the punctuation of commands, as in SCARDS=A+B, come between words. */
const LAST_WORD = /[^\s=,+()@]*$/;

/** @type {(path: string) => Promise<string[]>} */
const namesAt = async (path) => (await ask("GET", path)).map((/** @type {{name: string}} */ one) => one.name);

/** @param {string} word */
function fileNames(word) {
  if (word.startsWith("*")) return namesAt("files?kind=public");
  return namesAt(word.includes(":") ? "files?kind=shared" : "files");
}

/** @param {string[]} sorted */
function commonStart(sorted) {
  const [first, last] = [sorted[0], sorted[sorted.length - 1]];
  let length = 0;
  while (length < first.length && first[length] === last[length]) length++;
  return first.slice(0, length);
}

/**
 * @param {string} text what stands before the caret
 * @param {boolean} isMtsCommand
 * @returns {Promise<{text: string, choices: string[]}>} the text made as long as it can be, and the names that fit
 */
export async function complete(text, isMtsCommand) {
  let start = text.search(LAST_WORD);
  const isFirst = text.slice(0, start).trim() === "";
  const isCommand = isFirst && (isMtsCommand || text[start] === "$");
  if (isCommand && text[start] === "$") start++;
  const word = text.slice(start).toUpperCase();

  const names = isCommand ? await namesAt("commands") : isFirst ? [] : await fileNames(word);
  const choices = names.filter((name) => name.startsWith(word)).sort();
  if (choices.length === 0) return { text, choices };
  const ending = isCommand && choices.length === 1 ? " " : "";
  return { text: text.slice(0, start) + commonStart(choices) + ending, choices };
}
