// The batch view: the user's jobs on the left, and on the right the job that the address names, or else the form
// for a new one. A phone shows one side at a time.
import { ask } from "../core/api.js";
import { showProblem } from "../core/dialogs.js";
import { element, load } from "../core/dom.js";
import { hasEnded } from "./describe.js";
import { makeForm, offerFiles, submitJob } from "./form.js";
import { jobEvents, jobPanel, showJob } from "./job.js";
import { jobList, listNotice, showJobs } from "./list.js";
import { Poller } from "./poller.js";

// Most jobs end in a moment, so the first looks after a change come quickly, and the later ones ever more slowly.
const SHORTEST_WAIT = 200;
const LONGEST_WAIT_WHILE_BUSY = 2000;
const WAIT_WHILE_IDLE = 10000;

const layout = element("div", { class: "batch" });
const form = makeForm();
const poller = new Poller(look, listNotice);

/** The receipt of the job that is open, or 0. */
let chosen = 0;
let wait = SHORTEST_WAIT;

async function look() {
  const receipt = chosen;
  /** @type {import("./describe.js").Queue} */
  const queue = await ask("GET", "jobs");
  showJobs(queue, chosen);
  // A job that was chosen in the meantime may be newer than this answer.
  if (receipt !== 0 && receipt === chosen) {
    showJob(
      receipt,
      queue.jobs.find((job) => job.receipt === receipt),
    );
    jobPanel.hidden = false;
  }
  wait = Math.min(2 * wait, LONGEST_WAIT_WHILE_BUSY);
  return queue.jobs.every(hasEnded) ? WAIT_WHILE_IDLE : wait;
}

function lookAtOnce() {
  wait = SHORTEST_WAIT;
  return poller.start();
}

/** @param {HTMLElement} container */
export async function mount(container) {
  await load("batch/batch.css");
  layout.append(jobList, form, jobPanel);
  container.append(layout);
  jobEvents.addEventListener("changed", lookAtOnce);
}

/** @param {string} rest a receipt, "new", or nothing */
export async function show(rest) {
  const receipt = /^\d+$/.test(rest) ? Number(rest) : 0;
  if (receipt === 0) jobPanel.hidden = true;
  chosen = receipt;
  layout.dataset.shows = chosen !== 0 ? "job" : rest === "new" ? "form" : "list";
  if (chosen === 0) offerFiles();
  await lookAtOnce();
  // The control that led here may now be hidden, and the keyboard must not be left nowhere.
  const focused = document.activeElement;
  if (focused !== document.body && focused?.getClientRects().length) return;
  (chosen !== 0 ? jobPanel : rest === "new" ? form : jobList).focus();
}

export function hide() {
  poller.stop();
}

/**
 * Submits one of the user's files as a job, and goes to the job.
 * @param {string} name
 */
export function submitFile(name) {
  return submitJob({ file: name }).catch((problem) => showProblem(problem, `${name} could not be submitted`));
}
