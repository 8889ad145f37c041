// One job: how it stands, what can be done with it, and its listing once there is one.
import { ask } from "../core/api.js";
import { confirmInDialog, toast } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { badgeOf, counted, hasEnded, hasOutput, placeOf, stateOf, timeOf, titleOf } from "./describe.js";
import { printListing } from "./listing.js";

/** @typedef {import("./describe.js").Job} Job */

export const jobPanel = element("section", { class: "job", "aria-label": "Job", tabindex: -1 });

/** It gets the event "changed" when a job has been cancelled or purged. */
export const jobEvents = new EventTarget();

/** What the panel was last drawn from. */
let shown = "";

/**
 * $CANCEL purges a job that has ended, and this one may have ended while the user was being asked.
 * @param {Job} job as it was then
 */
async function giveCancel(job) {
  /** @type {import("./describe.js").Queue} */
  const { jobs } = await ask("GET", "jobs");
  if (!hasOutput(job) && jobs.some((now) => now.receipt === job.receipt && hasOutput(now))) {
    return toast(`Job ${job.receipt} had already ended.`);
  }
  toast((await ask("DELETE", `jobs/${job.receipt}`)).message);
}

/** @param {Job} job */
async function cancel(job) {
  const purges = hasOutput(job);
  const isDone = await confirmInDialog({
    title: purges ? `Purge job ${job.receipt}?` : `Cancel job ${job.receipt}?`,
    text: purges
      ? `Its listing and its cards are thrown away, as by $CANCEL ${job.receipt}.`
      : `It is stopped, and its listing will say so. The command for this is $CANCEL ${job.receipt}.`,
    action: purges ? "Purge" : "Cancel job",
    cancel: "Keep it",
    danger: true,
    submit: () => giveCancel(job),
  });
  if (!isDone) return;
  if (purges) location.hash = "#batch";
  jobEvents.dispatchEvent(new Event("changed"));
}

/** @param {Job} job */
function actionsFor(job) {
  /** @type {(form: string, label: string) => HTMLElement} */
  const download = (form, label) =>
    element("a", { class: "button", href: `api/jobs/${job.receipt}/${form}`, download: true }, icon("download"), label);
  const undoing = hasOutput(job) ? [icon("trash"), "Purge"] : [icon("stop"), "Cancel job"];
  return element(
    "div",
    { class: "row" },
    hasEnded(job) && download("pdf", "PDF"),
    hasEnded(job) && download("listing", "Text"),
    hasEnded(job) && Boolean(job.cards) && download("cards", counted(job.cards ?? 0, "card")),
    element("button", { class: "danger", onclick: () => cancel(job) }, ...undoing),
  );
}

/** @param {Job} job */
function factsOf(job) {
  const facts = {
    Receipt: String(job.receipt),
    Received: timeOf(job.received),
    Place: placeOf(job),
    Started: job.started && timeOf(job.started),
    Ended: job.ended && timeOf(job.ended),
    "Processor time": job.cpu_seconds !== null && `${job.cpu_seconds.toFixed(3)} s`,
    "Kept until": job.expires && timeOf(job.expires),
  };
  const known = Object.entries(facts).filter(([, value]) => value);
  return element(
    "dl",
    {},
    ...known.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value))),
  );
}

/** @param {HTMLElement} paper */
function pageChooser(paper) {
  const pages = paper.children;
  const number = element("input", { type: "number", min: 1, max: pages.length, value: 1 });
  number.addEventListener("input", () => pages[number.valueAsNumber - 1]?.scrollIntoView({ inline: "start" }));
  // The page in view is the one that crosses a line near the top of the listing.
  const follow = (/** @type {IntersectionObserverEntry[]} */ changes) => {
    const page = changes.find((change) => change.isIntersecting)?.target.getAttribute("data-page");
    if (page && document.activeElement !== number) number.value = page;
  };
  const observer = new IntersectionObserver(follow, { root: paper.parentElement, rootMargin: "-5% 0px -94%" });
  for (const page of pages) observer.observe(page);
  const label = element("label", { class: "check" }, "Page", number);
  return element("div", { class: "check page-chooser" }, label, `of ${pages.length.toLocaleString("en")}`);
}

/**
 * @param {Job} job
 * @param {HTMLElement} details where the choice of a page goes
 */
async function showListing(job, details) {
  const paper = element("div", { class: "paper" });
  const scroller = { class: "listing scroll", role: "region", "aria-label": "Listing", tabindex: 0 };
  jobPanel.append(element("div", scroller, paper));
  try {
    await printListing(job.receipt, paper);
    if (paper.children.length > 0) details.append(pageChooser(paper));
    else paper.replaceWith(standIn("No listing", "This job printed nothing."));
  } catch (problem) {
    const retry = () => {
      shown = "";
      showJob(job.receipt, job);
    };
    const cause = `The listing is not all here. ${problem instanceof Error ? problem.message : ""}`;
    const again = element("button", { onclick: retry }, "Try again");
    details.after(element("div", { class: "notice bad row", role: "alert" }, cause, again));
  }
}

/** @type {(heading: string, text: string) => HTMLElement} */
const standIn = (heading, text) =>
  element("div", { class: "empty" }, icon("batch"), element("h3", {}, heading), element("p", {}, text));

export const backToList = () => element("a", { class: "button quiet back", href: "#batch" }, icon("back"), "Your jobs");

/**
 * @param {number} receipt
 * @param {Job | undefined} job undefined if the user has no such job
 */
export function showJob(receipt, job) {
  const state = JSON.stringify(job ?? receipt);
  if (state === shown) return;
  shown = state;
  // The control that has the focus is about to be replaced.
  if (jobPanel.contains(document.activeElement)) jobPanel.focus();
  if (!job) {
    const cause = "Its output may have expired or been purged, or the job may be another user's.";
    return jobPanel.replaceChildren(backToList(), standIn(`You have no job ${receipt}`, cause));
  }
  const heading = element("div", { class: "row job-name" }, element("h1", {}, titleOf(job)), badgeOf(job));
  const details = element("div", { class: "row" }, factsOf(job));
  jobPanel.replaceChildren(
    element("header", {}, backToList(), element("div", { class: "row" }, heading, actionsFor(job)), details),
  );
  if (hasEnded(job)) showListing(job, details);
  else jobPanel.append(standIn("No listing yet", stateOf(job).meaning));
}
