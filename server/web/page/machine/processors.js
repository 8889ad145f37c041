// The processors, with the task that each is running, and the queues in which other tasks wait.
import { element } from "../core/dom.js";
import { card, colourOf, figure, nameOf, swatch, taskOf } from "./picture.js";

/** @typedef {import("./picture.js").Picture} Picture */

const MOST_IN_A_QUEUE = 4;
/** More processors than this are shown two abreast, and without their tasks' names. */
const FEW_PROCESSORS = 4;

const rows = element("ul", { class: "processor-rows" });
const queues = element("dl", { class: "queues" });

export const processorsCard = card(
  "processors",
  {
    title: "Processors",
    sentence: "Each runs one task for a turn of some milliseconds, and then the ID that has had least goes next.",
    subject: "PROCESSORS",
  },
  rows,
  queues,
);

/**
 * @param {number} number
 * @param {boolean} isBrief
 */
function chip(number, isBrief) {
  const task = taskOf(number);
  const label = task && !isBrief ? `${number} ${task.user} ${task.job}` : String(number);
  // A task with no program has no frames, and so no colour on the map.
  return element("span", { class: "chip", title: nameOf(number) }, !!task?.pages && swatch(colourOf(number)), label);
}

/**
 * @param {Picture} now
 * @param {Picture | null} before
 * @param {number} index
 */
function processorRow(now, before, index) {
  const { task, busy } = now.processors[index];
  const share = before ? (busy - before.processors[index].busy) / (now.takenAt - before.takenAt) : 0;
  const percent = Math.round(100 * Math.min(1, Math.max(0, share)));
  const bar = element("span");
  bar.style.width = `${percent}%`;
  return element(
    "li",
    {},
    element("span", { class: "muted" }, `CPU ${index}`),
    element("span", { class: "bar" }, bar),
    element("b", {}, before ? `${percent}%` : "–", element("span", { class: "unseen" }, " busy, now ")),
    task ? chip(task, now.processors.length > FEW_PROCESSORS) : element("span", { class: "muted" }, "idle"),
  );
}

/**
 * @param {string} label
 * @param {number} length
 * @param {import("./picture.js").Task[]} tasks
 */
function queue(label, length, tasks) {
  const chips = tasks.slice(0, MOST_IN_A_QUEUE).map((task) => chip(task.number, true));
  const members = element("dd", {}, element("b", {}, figure(length)), ...chips);
  return element("div", {}, element("dt", {}, label), members);
}

/**
 * @param {Picture} now
 * @param {Picture | null} before
 */
export function showProcessors(now, before) {
  const { counts } = now;
  const inState = (/** @type {string[]} */ ...states) => now.tasks.filter((task) => states.includes(task.state));
  rows.classList.toggle("many", now.processors.length > FEW_PROCESSORS);
  rows.replaceChildren(...now.processors.map((_, index) => processorRow(now, before, index)));
  const unshown = counts.processors - now.processors.length;
  if (unshown > 0) rows.append(element("li", { class: "muted" }, `+${unshown}`));
  queues.replaceChildren(
    queue("Ready to run", counts.ready, inState("ready")),
    queue("Awaiting a page", counts.paging, inState("paging")),
    queue("Set aside", counts.nonpriv + counts.suspended, inState("nonpriv", "suspended")),
    queue("Asleep", counts.waiting, []),
  );
}
