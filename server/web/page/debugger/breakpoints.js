// Breakpoints in the margin. The user may mark lines at any time, but SDS has points only while a program is loaded,
// and takes commands only while that is stopped. So the marks are kept here, and the two are brought together: what
// changes in SDS changes the marks, and at SDS's prompt it is told of what has changed among the marks.
import { toast } from "../core/dialogs.js";
import { setBreakpoints } from "../editor/editor.js";
import { mode } from "../terminal/session.js";
import { inTurn, tell } from "./commands.js";

/** @typedef {import("./report.js").Snapshot} Snapshot */

const STORAGE_KEY = "breakpoints";
const MOST_POINTS = 64;

/** @type {Map<string, number[]>} The marked lines of each file, in order. */
const marks = new Map(JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]"));
/** @type {Snapshot | null} */
let snapshot = null;

/** @param {string} file */
export function marksOf(file) {
  return marks.get(file) ?? [];
}

/**
 * @param {string} file
 * @param {number[]} added
 * @param {number[]} removed
 */
function changeMarks(file, added, removed) {
  if (added.length + removed.length === 0) return;
  const lines = [...new Set([...marksOf(file), ...added])].filter((line) => !removed.includes(line));
  marks.set(
    file,
    lines.sort((one, other) => one - other),
  );
  sessionStorage.setItem(STORAGE_KEY, JSON.stringify([...marks]));
  setBreakpoints(file, lines);
}

/**
 * @param {Snapshot | null} from
 * @param {string} file
 */
function pointsIn(from, file) {
  return from?.points.filter((point) => point.kind === "BREAK" && point.file === file) ?? [];
}

/**
 * @param {Snapshot | null} from
 * @param {string} file
 */
function linesIn(from, file) {
  return pointsIn(from, file).flatMap((point) => point.line ?? []);
}

/**
 * @param {number[]} lines
 * @param {number[]} others
 */
function without(lines, others) {
  return lines.filter((line) => !others.includes(line));
}

/** @param {Snapshot | null} next */
export function followPoints(next) {
  const former = snapshot?.program === next?.program ? snapshot : null;
  snapshot = next;
  for (const file of new Set([...(former?.points ?? []), ...(next?.points ?? [])].flatMap(({ file }) => file ?? []))) {
    const [before, now] = [linesIn(former, file), linesIn(next, file)];
    changeMarks(file, without(now, before), without(before, now));
  }
}

/**
 * SDS puts each point on the first line with code that is not before the one asked for, and the mark moves with it.
 * @param {string} file
 * @param {number[]} lines
 */
async function addPoints(file, lines) {
  const before = linesIn(snapshot, file);
  await tell(`BREAK ${lines.map((line) => `IS#${line}`).join(" ")}`);
  const data = pointsIn(snapshot, file).flatMap((point) => (point.isData ? (point.line ?? []) : []));
  const placed = without(linesIn(snapshot, file), data);
  const missed = without(lines, placed);
  changeMarks(file, [], [...missed, ...without(data, before)]);
  if (missed.length === 0) return;

  const [line] = missed;
  const next = Math.min(...linesIn(snapshot, file).filter((other) => other >= line));
  if (snapshot?.points.length === MOST_POINTS) toast(`There can be only ${MOST_POINTS} points.`);
  else if (placed.includes(next)) toast(`Line ${line} has no code, so its breakpoint is on line ${next}.`);
  else toast(`Line ${line} has no instruction to stop at.`);
}

/** Tells SDS of the marks that it lacks, and of the points that are no longer marked. Call it in turn. */
export async function placePoints() {
  const file = snapshot?.mainFile;
  if (!file || mode() !== "SDS") return;
  const lacking = without(marksOf(file), linesIn(snapshot, file));
  if (lacking.length > 0) await addPoints(file, lacking);

  const unmarked = (snapshot?.points ?? []).filter(
    (point) => point.kind === "BREAK" && point.file && !marksOf(point.file).includes(point.line ?? NaN),
  );
  if (unmarked.length === 0 || mode() !== "SDS") return;
  await tell(`RESTORE ${unmarked.map((point) => point.location).join(" ")}`);
  // A point that could not be removed is marked again, so that this is not tried for ever.
  for (const { file, line, location } of unmarked) {
    const remains = snapshot?.points.some((point) => point.location === location && point.kind === "BREAK");
    if (remains && file && line !== undefined) changeMarks(file, [line], []);
  }
}

/**
 * @param {string} file
 * @param {number} line
 */
export function unmark(file, line) {
  changeMarks(file, [], [line]);
  inTurn(placePoints);
}

/**
 * @param {string} file
 * @param {number} line
 */
export function toggleBreakpoint(file, line) {
  if (marksOf(file).includes(line)) return unmark(file, line);
  changeMarks(file, [line], []);
  inTurn(placePoints);
}

export function showSavedMarks() {
  for (const [file, lines] of marks) setBreakpoints(file, lines);
}
