// Paging over the last minute: pages read in above the line, and pages written out below it.
import { element, shape } from "../core/dom.js";
import { MICROSECONDS, card, figure } from "./picture.js";

/** @typedef {import("./picture.js").Picture} Picture */
/** @typedef {Record<import("./picture.js").Counter, number> & {from: number, to: number}} Sample Rates, by second. */

const SPAN_SECONDS = 60;
const LEAST_SCALE = 10;

/** @type {Sample[]} */
let samples = [];

// The drawing is in seconds and in pages a second, and is stretched to fit.
const chart = shape("svg", { preserveAspectRatio: "none", role: "img" });
const [highest, zero, lowest] = ["highest", "zero", "lowest"].map((kind) =>
  element("span", { class: `scale ${kind}`, "aria-hidden": "true" }, "0"),
);
const latest = element("ul", { class: "legend", "aria-label": "Each second, at present" });

export const ratesCard = card(
  "rates",
  {
    title: "Paging",
    sentence: "A page fault is the use of a page that has no frame. This is the last minute, in pages a second.",
    subject: "PAGING",
  },
  element("div", { class: "chart" }, chart, highest, zero, lowest),
  latest,
);

/**
 * @param {Picture} now
 * @param {Picture} before
 * @returns {Sample}
 */
function sampleBetween(now, before) {
  const [from, to] = [before.takenAt / MICROSECONDS, now.takenAt / MICROSECONDS];
  /** @param {import("./picture.js").Counter} counter */
  const rate = (counter) => (now.counts[counter] - before.counts[counter]) / (to - from);
  return {
    from,
    to,
    faults: rate("faults"),
    drumReads: rate("drumReads"),
    drumWrites: rate("drumWrites"),
    diskReads: rate("diskReads"),
    diskWrites: rate("diskWrites"),
  };
}

/**
 * The least of 10, 20, 50, 100 and so on that is enough.
 * @param {number} most
 */
function scaleFor(most) {
  const power = 10 ** Math.floor(Math.log10(Math.max(most, LEAST_SCALE)));
  return power * ([1, 2, 5].find((multiple) => multiple * power >= most) ?? 10);
}

/**
 * A bar for each sample. Time that nobody watched has none.
 * @param {string} kind
 * @param {number} end the time at the right-hand edge
 * @param {(sample: Sample) => number} height
 */
function bars(kind, end, height) {
  /** @param {Sample} sample */
  const bar = (sample) => `M${sample.from - end} 0V${-height(sample)}H${sample.to - end - 0.2}V0Z`;
  return shape("path", { class: kind, d: samples.map(bar).join("") });
}

/** @type {(kind: string, label: string, rate: number) => HTMLElement} */
const rateItem = (kind, label, rate) =>
  element("li", {}, element("span", { class: `swatch ${kind}` }), `${label} `, element("b", {}, figure(rate)));

/**
 * @param {Picture} now
 * @param {Picture | null} before
 */
export function showRates(now, before) {
  const end = now.takenAt / MICROSECONDS;
  samples = samples.filter((sample) => sample.to > end - SPAN_SECONDS && sample.to <= end);
  if (before) samples.push(sampleBetween(now, before));
  const reads = (/** @type {Sample} */ sample) => sample.drumReads + sample.diskReads;
  const writes = (/** @type {Sample} */ sample) => sample.drumWrites + sample.diskWrites;
  const most = (/** @type {(sample: Sample) => number} */ rate) => Math.max(0, ...samples.map(rate));
  const mostFaults = most((sample) => sample.faults);
  const scale = scaleFor(Math.max(mostFaults, most(reads), most(writes)));

  chart.setAttribute("viewBox", `${-SPAN_SECONDS} ${-scale} ${SPAN_SECONDS} ${2 * scale}`);
  chart.ariaLabel =
    `In the last minute there were at most ${figure(mostFaults)} faults, ${figure(most(reads))} reads ` +
    `and ${figure(most(writes))} writes a second.`;
  chart.replaceChildren(
    bars("faults", end, (sample) => sample.faults),
    bars("reads", end, reads),
    bars("writes", end, (sample) => -writes(sample)),
    shape("path", { class: "axis", d: `M${-SPAN_SECONDS} 0H0` }),
  );
  highest.textContent = `${figure(scale)} in`;
  lowest.textContent = `${figure(scale)} out`;
  const last = samples.at(-1);
  latest.replaceChildren(
    rateItem("faults", "Faults", last?.faults ?? 0),
    rateItem("reads", "Read in", last ? reads(last) : 0),
    rateItem("writes", "Written out", last ? writes(last) : 0),
  );
}
