// A job as the server describes it, and the words in which the page tells of it.
import { element } from "../core/dom.js";

/**
 * @typedef {object} Job
 * @property {number} receipt
 * @property {string} state
 * @property {string} title
 * @property {number | null} place among the user's own waiting jobs, from 1
 * @property {number | null} rc
 * @property {boolean} cut_off
 * @property {string} received
 * @property {string | null} started
 * @property {string | null} ended
 * @property {string | null} expires
 * @property {number | null} cpu_seconds
 * @property {number | null} cards
 */

/** @typedef {{jobs: Job[], waiting: number, running: number}} Queue The totals are of everyone's jobs. */

const FIRST_ERROR_CODE = 8;

/** @type {Record<string, {label: string, tone: string, meaning: string}>} */
const STATES = {
  waiting: { label: "Waiting", tone: "", meaning: "It is waiting for an initiator, the task that runs a job." },
  running: { label: "Running", tone: "info", meaning: "It is running. Its listing will be here when it ends." },
  held: { label: "Held", tone: "warning", meaning: "The operator is holding it." },
  timed: { label: "Timed", tone: "", meaning: "It is waiting for the time that AT= names on its $SIGNON card." },
  "no-queue": { label: "No queue", tone: "warning", meaning: "None of the operator's job queues allows its limits." },
  "to-print": { label: "To print", tone: "info", meaning: "It has run, and is waiting for the printer." },
  printing: { label: "Printing", tone: "info", meaning: "Its listing is being printed." },
  "to-punch": { label: "To punch", tone: "info", meaning: "It has run, and is waiting for the card punch." },
  punching: { label: "Punching", tone: "info", meaning: "Its cards are being punched." },
};

export const hasEnded = (/** @type {Job} */ job) => job.state === "ended";

/** Whether $CANCEL would throw its output away, and not just stop it. */
export const hasOutput = (/** @type {Job} */ job) => job.rc !== null;

export const titleOf = (/** @type {Job} */ job) => job.title || `Job ${job.receipt}`;

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {Job} job */
export function stateOf(job) {
  if (!hasEnded(job)) return STATES[job.state];
  if (job.cut_off) return { label: "Cut off", tone: "bad", meaning: "" };
  const code = job.rc ?? 0;
  const tone = code >= FIRST_ERROR_CODE ? "bad" : code > 0 ? "warning" : "good";
  return { label: `Ended, RC=${code}`, tone, meaning: "" };
}

/** @param {Job} job */
export function badgeOf(job) {
  const { label, tone } = stateOf(job);
  return element("span", { class: `badge ${tone}` }, label);
}

/**
 * A user's jobs run in order, so this much of a job's place is certain. Which user goes next is not settled until
 * an initiator is free.
 * @param {Job} job
 */
export function placeOf(job) {
  if (job.place === null) return "";
  return job.place === 1 ? "Your next job" : `Behind ${job.place - 1} of yours`;
}

/**
 * The day is left out if it is today.
 * @param {string} date
 */
export function timeOf(date) {
  const time = new Date(date);
  const isToday = time.toDateString() === new Date().toDateString();
  if (isToday) return time.toLocaleTimeString(undefined, { hourCycle: "h23" });
  return time.toLocaleString(undefined, {
    month: "short",
    day: "numeric",
    hour: "2-digit",
    minute: "2-digit",
    hourCycle: "h23",
  });
}
