// The machine, live. This puts the view's parts together, and asks for a new picture each second while it is seen.
import { ask } from "../core/api.js";
import { element, load } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { userEvents } from "../core/user.js";
import { SECONDS, commandsFor, demonstrationEvents, demonstrationPhase, sweepers } from "./demonstration.js";
import { resumeDemonstration, startDemonstration, stopDemonstration } from "./demonstration.js";
import { drumsCard, showDrums } from "./drums.js";
import { MICROSECONDS, counted, noteTasks } from "./picture.js";
import { processorsCard, showProcessors } from "./processors.js";
import { ratesCard, showRates } from "./rates.js";
import { showStorage, storageCard } from "./storage.js";
import { refreshTables, tablesCard, tablesEvents, translatedAddress } from "./tables.js";

/** @typedef {import("./picture.js").Picture} Picture */

const POLL_MILLISECONDS = 1000;
const RETRY_MILLISECONDS = 5000;
/** No rate is worked out over a longer gap between two pictures. */
const LONGEST_INTERVAL = 5 * MICROSECONDS;

/** @type {Picture | null} */
let latest = null;
let isShown = false;
let isFrozen = false;
let isAsking = false;
let timer = 0;

const summary = element("p", { class: "muted summary" });
const failure = element("p", { class: "notice warning", role: "status", hidden: true });
const trouble = element("div", { class: "notice warning", role: "alert", hidden: true });
const freezeButton = element("button", { onclick: toggleFreezing });
const loadButton = element("button", { class: "primary", onclick: toggleDemonstration });

/**
 * After a restart the server's counts begin again, and its machine may be another.
 * @param {Picture} now
 * @param {Picture} before
 */
function follows(now, before) {
  const interval = now.takenAt - before.takenAt;
  const isSameRun =
    now.processors.length === before.processors.length &&
    now.processors[0].busy >= before.processors[0].busy &&
    now.counts.faults >= before.counts.faults;
  return interval > 0 && interval < LONGEST_INTERVAL && isSameRun;
}

/** @param {Picture} now */
async function showPicture(now) {
  if (now.takenAt === latest?.takenAt) return;
  const before = latest && follows(now, latest) ? latest : null;
  latest = now;
  noteTasks(now);
  await refreshTables(now);
  showStorage(now, translatedAddress());
  showProcessors(now, before);
  showDrums(now);
  showRates(now, before);
  showSummary();
}

function showSummary() {
  if (!latest) return;
  const pages = sweepers().map((sweeper) => sweeper.pages);
  const { counts, frames } = latest;
  const kilobytes = 4 * frames.uses.length;
  const size = kilobytes % 1024 === 0 ? `${kilobytes / 1024}\u00a0MB` : `${kilobytes}K`;
  const code = (/** @type {string} */ command) => element("code", {}, command);
  const [assemble, run] = commandsFor(pages[0]).map(code);
  const words =
    pages.length > 0
      ? [`For ${SECONDS} seconds, in ${counted(pages.length, "more session")} of yours: `, assemble, " and ", run]
      : [`An emulated 360/67 with ${counted(counts.processors, "processor")} and ${size}, as it is this second.`];
  // To replace the same words would undo a selection of them.
  const fresh = element("p", {}, ...words);
  if (fresh.textContent !== summary.textContent) summary.replaceChildren(...fresh.childNodes);
}

async function poll() {
  clearTimeout(timer);
  if (!isShown || isFrozen || document.hidden || isAsking) return;
  const began = performance.now();
  let wait = POLL_MILLISECONDS;
  isAsking = true;
  try {
    const picture = await ask("GET", "machine");
    if (!isFrozen) await showPicture(picture);
    failure.hidden = true;
  } catch (problem) {
    failure.hidden = false;
    failure.textContent = `The picture has stopped. ${problem instanceof Error ? problem.message : ""}`;
    wait = RETRY_MILLISECONDS;
    // Once the sign-on has ended, it is no use to ask until the user has signed on again.
    if (/** @type {{error?: string}} */ (problem).error === "NOT_SIGNED_ON") return;
  } finally {
    isAsking = false;
  }
  timer = setTimeout(poll, Math.max(POLL_MILLISECONDS / 2, wait - (performance.now() - began)));
}

function showButtons() {
  const phase = demonstrationPhase();
  const label = { idle: "Start a demonstration", stopping: "Stopping…" }[/** @type {string} */ (phase)];
  loadButton.replaceChildren(icon(phase === "idle" ? "play" : "stop"), label ?? "Stop the demonstration");
  freezeButton.replaceChildren(icon(isFrozen ? "play" : "pause"), isFrozen ? "Go on" : "Freeze");
  showSummary();
}

function toggleFreezing() {
  isFrozen = !isFrozen;
  showButtons();
  poll();
}

function toggleDemonstration() {
  trouble.hidden = true;
  if (demonstrationPhase() !== "idle") return stopDemonstration();
  const first = latest;
  if (isFrozen) toggleFreezing();
  if (first) startDemonstration(() => (latest ?? first).counts);
}

/** @param {Event} event */
function showTrouble(event) {
  const transcript = /** @type {CustomEvent<string>} */ (event).detail;
  trouble.replaceChildren(
    "A session of the demonstration has ended early, or been cut off.",
    element("pre", {}, transcript),
  );
  trouble.hidden = false;
}

/** @param {HTMLElement} container */
export async function mount(container) {
  await Promise.all([load("machine/machine.css"), load("machine/tables.css")]);
  const title = element("div", {}, element("h1", {}, "The machine, live"), summary);
  const heading = element("header", {}, title, element("div", { class: "row" }, freezeButton, loadButton));
  const parts = element("div", { class: "parts" }, storageCard, processorsCard, drumsCard, ratesCard, tablesCard);
  container.append(element("div", { class: "page machine" }, heading, failure, trouble, parts));
  document.addEventListener("visibilitychange", poll);
  userEvents.addEventListener("signed-on", poll);
  tablesEvents.addEventListener("change", () => latest && showStorage(latest, translatedAddress()));
  demonstrationEvents.addEventListener("change", showButtons);
  demonstrationEvents.addEventListener("trouble", showTrouble);
  resumeDemonstration();
}

export function show() {
  isShown = true;
  poll();
}

export function hide() {
  isShown = false;
}
