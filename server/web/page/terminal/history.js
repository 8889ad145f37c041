// The lines that the arrow keys bring back. They are taken from the server's echo, and not from the keyboard.
// The server echoes no password, even one that was typed before it was asked for, and it sends its recent
// output again after a reload, so the browser need store nothing.

const MOST_LINES = 500;
const HOLDS_PASSWORD = /\bPW\s*=/i;

/** @type {string[]} */
const past = [];
/** How many lines back the user has gone. */
let depth = 0;
/** What had been typed before that. */
let draft = "";

/** @param {string} line */
export function remember(line) {
  if (line.trim() === "" || line === past.at(-1) || HOLDS_PASSWORD.test(line)) return;
  past.push(line);
  if (past.length > MOST_LINES) past.shift();
  if (depth > 0) depth = Math.min(past.length, depth + 1);
}

/**
 * @param {1 | -1} steps back
 * @param {string} typed what the input now holds
 * @returns {string} what it should hold
 */
export function recall(steps, typed) {
  if (depth === 0) draft = typed;
  depth = Math.max(0, Math.min(past.length, depth + steps));
  return depth === 0 ? draft : past[past.length - depth];
}

export function returnToPresent() {
  depth = 0;
}
