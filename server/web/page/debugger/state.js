// What the parts of the view all go by.

export const debugging = {
  /** @type {import("./report.js").Report} The latest. */
  report: { active: false },
  /** @type {import("./report.js").Snapshot | null} The same, if it tells of a program. */
  snapshot: null,
  /** From Debug or Restart until the program is loaded. SDS is left meanwhile, but the view stays. */
  isStarting: false,
  /** Whether the program has been running for longer than a step takes. Until then the view does not show it. */
  isLongRun: false,
};

export const stateEvents = new EventTarget();

export function redraw() {
  stateEvents.dispatchEvent(new Event("change"));
}
