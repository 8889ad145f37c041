// The list of the user's jobs, with the newest first.
import { element } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { badgeOf, placeOf, timeOf, titleOf } from "./describe.js";

/** @typedef {import("./describe.js").Job} Job */

const rows = element("ul");
const nothing = element(
  "div",
  { class: "empty", hidden: true },
  icon("batch"),
  element("h3", {}, "No jobs yet"),
  element("p", {}, "A job runs by itself, and its listing is kept here. A new one begins as a working example."),
);
const totals = element("p", { class: "hint job-totals" });

export const listNotice = element("p", { class: "notice bad", role: "alert", hidden: true });

export const jobList = element(
  "nav",
  { class: "job-list", "aria-label": "Your jobs", tabindex: -1 },
  element(
    "div",
    { class: "toolbar" },
    element("h2", {}, "Your jobs"),
    element("span", { class: "spacer" }),
    element("a", { class: "button", href: "#batch/new" }, icon("plus"), "New job"),
  ),
  listNotice,
  element("div", { class: "scroll" }, rows, nothing),
  totals,
);

/**
 * A row is kept from one look to the next, so that the focus stays on it.
 * @type {Map<number, {link: HTMLAnchorElement, shown: string}>}
 */
const links = new Map();

/** @param {Job} job */
function showRow(job) {
  let row = links.get(job.receipt);
  if (!row) {
    row = { link: element("a", { href: `#batch/${job.receipt}` }), shown: "" };
    links.set(job.receipt, row);
    rows.prepend(element("li", {}, row.link));
  }
  const state = JSON.stringify(job);
  if (row.shown === state) return;
  row.shown = state;
  row.link.replaceChildren(
    element("span", { class: "job-title" }, titleOf(job)),
    badgeOf(job),
    element("span", { class: "hint code" }, String(job.receipt)),
    element("span", { class: "hint" }, placeOf(job) || timeOf(job.received)),
  );
}

/**
 * @param {import("./describe.js").Queue} queue its jobs are in the order of their receipts
 * @param {number} chosen the receipt of the job that is open
 */
export function showJobs(queue, chosen) {
  queue.jobs.forEach(showRow);
  const present = new Set(queue.jobs.map((job) => job.receipt));
  for (const [receipt, { link }] of links) {
    link.ariaCurrent = receipt === chosen ? "true" : null;
    if (present.has(receipt)) continue;
    link.parentElement?.remove();
    links.delete(receipt);
  }
  nothing.hidden = queue.jobs.length > 0;
  totals.textContent = `All users' jobs: ${queue.running} running, ${queue.waiting} waiting`;
}
