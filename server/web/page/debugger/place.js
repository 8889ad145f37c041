// Where the program is, how it came there, and the points at which it will stop.
import { element } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { reveal } from "../core/panes.js";
import { openFile } from "../editor/editor.js";
import { unmark } from "./breakpoints.js";
import { inTurn, tell } from "./commands.js";

/** @typedef {import("./report.js").Snapshot} Snapshot */
/** @typedef {import("./report.js").Line} Line */

/**
 * @param {Line} line
 * @param {string} key
 */
function linkTo({ file, line }, key) {
  if (!file) return element("span", {}, `line ${line}`);
  const show = async () => {
    await openFile(file, line);
    reveal("editor");
  };
  return element("button", { class: "link", "data-key": key, onclick: show }, `line ${line} of ${file}`);
}

/** @param {Line} line */
function sourceOf({ source }) {
  return element("code", { class: "source" }, source?.trim().replace(/ {3,}/g, "  "));
}

/** @param {Snapshot} snapshot */
function instructionOf({ instruction, state }) {
  if (!instruction) return null;
  return element(
    "div",
    { class: "instruction code", title: state === "failed" ? "The instruction that failed" : "The next instruction" },
    element("span", {}, `${instruction.place} `),
    element("span", {}, `${instruction.bytes} `),
    element("span", {}, instruction.text.replace(/ +/, " ")),
  );
}

/** @param {Snapshot} snapshot */
export function presentPlace(snapshot) {
  const { state, line, failure, returnCode, callers = [] } = snapshot;
  if (state === "ended") {
    const tone = returnCode === 0 ? "good" : "info";
    return [element("p", { class: `notice ${tone}` }, `The program has ended, with the return code ${returnCode}.`)];
  }
  const words = state === "failed" ? "Failed at " : "Next is ";
  return [
    line !== undefined && element("div", {}, words, linkTo(snapshot, "present")),
    line !== undefined && element("div", { class: `present ${state}` }, sourceOf(snapshot)),
    instructionOf(snapshot),
    failure && element("p", { class: "notice bad" }, failure),
    ...callers.map((caller, index) =>
      element("div", { class: "hint" }, "Called from ", linkTo(caller, `caller ${index}`)),
    ),
  ];
}

/** @param {boolean} wantsInput */
export function runningNotice(wantsInput) {
  const words = wantsInput ? "The program is waiting for a line in the terminal." : "The program is running.";
  return element("p", { class: "notice info" }, `${words} The values below are from its last stop.`);
}

/** @param {import("./report.js").Point} point */
function pointRow(point) {
  const { kind, location, file, line } = point;
  const remove = iconButton("close", `Remove ${kind} ${location}`, () =>
    kind === "BREAK" && file && line !== undefined ? unmark(file, line) : inTurn(() => tell(`RESTORE ${location}`)),
  );
  remove.dataset.key = `remove ${kind} ${location}`;
  const command = element("code", {}, `${kind} ${location}`);
  return element("div", { class: "point" }, command, line !== undefined && sourceOf(point), remove);
}

/** @param {Snapshot} snapshot */
export function pointList({ points }) {
  if (points.length > 0) return points.map(pointRow);
  return [element("p", { class: "hint" }, "Click in a line's margin, or press ", element("kbd", {}, "F9"), " on it.")];
}
