// The debugger's buttons, their keys, and the word that says what the program is doing.
import { element, shape } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { mode } from "../terminal/session.js";
import { canGoOn, goOn, pause, restart, stop } from "./actions.js";
import { debugging } from "./state.js";

/**
 * @typedef {object} Control
 * @property {string} label
 * @property {string} key
 * @property {string} purpose
 * @property {SVGElement} [picture]
 * @property {() => boolean} isOffered
 * @property {() => unknown} act
 * @property {string} [kind] its button's class
 */

/** @param {string} strokes */
function drawing(strokes) {
  return shape("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" }, shape("path", { d: strokes }));
}

// A step that is asked for while the one before is still under way waits its turn.
const mayStep = () => canGoOn() || (debugging.snapshot?.state === "running" && !debugging.isLongRun);
const hasLines = () => mayStep() && (debugging.snapshot?.line !== undefined || Boolean(debugging.snapshot?.mainFile));

/** @type {Control} */
const CONTINUE = {
  label: "Continue",
  key: "F8",
  purpose: "Run to the next breakpoint",
  picture: icon("play"),
  isOffered: mayStep,
  act: () => goOn("CONTINUE"),
  kind: "primary",
};
/** @type {Control} */
const PAUSE = {
  label: "Pause",
  key: "F8",
  purpose: "Stop the program where it is",
  picture: icon("pause"),
  isOffered: () => true,
  act: pause,
};
/** @type {Control[]} */
const STEPS = [
  {
    label: "Step",
    key: "F10",
    purpose: "Obey one line, with all that it calls",
    picture: drawing("M2 9a6 6 0 0 1 11.3-2.5M13.75 3v3.75H10M8 11.5v1"),
    isOffered: hasLines,
    act: () => goOn("STEP OVER"),
  },
  {
    label: "Into",
    key: "F11",
    purpose: "Obey one line, or go into the routine that it calls",
    picture: drawing("M8 2v7.5M4.8 6.5 8 9.7l3.2-3.2M8 12.75v1"),
    isOffered: hasLines,
    act: () => goOn("STEP LINE"),
  },
  {
    label: "Instruction",
    key: "Shift-F11",
    purpose: "Obey one machine instruction",
    isOffered: mayStep,
    act: () => goOn("STEP"),
  },
];
/** @type {Control[]} */
const ENDS = [
  {
    label: "Restart",
    key: "Ctrl-F8",
    purpose: "Begin again, with any changes to the source",
    picture: icon("refresh"),
    isOffered: () => !debugging.isStarting,
    act: restart,
    kind: "quiet",
  },
  {
    label: "Stop",
    key: "Shift-F8",
    purpose: "Leave the debugger",
    picture: icon("stop"),
    isOffered: () => !debugging.isStarting,
    act: stop,
    kind: "quiet",
  },
];

/** One button continues and pauses, so that it keeps the focus. */
const mainControl = () => (debugging.isLongRun ? PAUSE : CONTINUE);

/** @param {Control} control */
function use(control) {
  if (control.isOffered()) control.act();
}

/** @type {[() => Control, HTMLButtonElement][]} */
const buttons = [mainControl, ...[...STEPS, ...ENDS].map((control) => () => control)].map((controlOf) => [
  controlOf,
  element("button", { class: controlOf().kind, onclick: () => use(controlOf()) }),
]);
const [mainButton, ...others] = buttons.map(([, button]) => button);
const badge = element("span", { class: "badge" });

export const toolbar = element(
  "div",
  { class: "toolbar" },
  element("h2", { class: "unseen" }, "Debugger"),
  badge,
  element("span", { class: "spacer" }),
  ...others.slice(STEPS.length),
);
export const stepBar = element("div", { class: "steps" }, mainButton, ...others.slice(0, STEPS.length));

/** @type {Record<string, [string, string]>} The words and the tone for each state. */
const BADGES = {
  ready: ["Ready to run", "info"],
  stopped: ["Paused", "warning"],
  failed: ["Failed", "bad"],
  ended: ["Ended", "good"],
  unloaded: ["No program", ""],
  protected: ["Protected", ""],
};

/** @returns {[string, string] | undefined} undefined if the badge is to stay as it is */
function badgeOfState() {
  if (debugging.isStarting) return ["Starting", "info"];
  if (debugging.isLongRun) return mode() === "data" ? ["Waiting for input", "info"] : ["Running", "good"];
  return BADGES[debugging.report.state ?? ""];
}

export function drawControls() {
  for (const [controlOf, button] of buttons) {
    const { label, key, purpose, picture, isOffered } = controlOf();
    if (button.textContent !== label) button.replaceChildren(picture ?? "", label);
    button.title = `${purpose} (${key})`;
    button.ariaKeyShortcuts = key.replace("Ctrl", "Control").replace("-", "+");
    // A button that was truly disabled would lose the focus at every step.
    button.ariaDisabled = String(!isOffered());
  }
  const [words, tone] = badgeOfState() ?? [];
  if (words === undefined) return;
  badge.textContent = words;
  badge.className = `badge ${tone}`;
}

/**
 * The keys work wherever the focus is, so long as the debugger is shown.
 * @param {KeyboardEvent} event
 */
export function handleKey(event) {
  if (event.altKey || event.metaKey || document.querySelector("dialog[open], .work:is([hidden], :not(.debugging))"))
    return;
  const key = `${event.ctrlKey ? "Ctrl-" : ""}${event.shiftKey ? "Shift-" : ""}${event.key}`;
  const control = [mainControl(), ...STEPS, ...ENDS].find((one) => one.key === key);
  if (control === undefined) return;
  event.preventDefault();
  // A key that is held down must not pile up steps to be taken after it is let go.
  if (!event.repeat || mode() === "SDS") use(control);
}
