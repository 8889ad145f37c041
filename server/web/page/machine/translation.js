// The four steps of dynamic address translation, drawn from a task's real tables.
import { element, shape } from "../core/dom.js";
import { BITS_IN_WORDS, PAGE_BYTES, hex } from "./picture.js";

/**
 * @typedef {object} Mapping As ummps/mapping.h describes it.
 * @property {number} segmentTable
 * @property {{entry: number, places: string}[]} segments
 * @property {number} address
 * @property {number} pageTable
 * @property {string} pageEntries four hexadecimal digits for each
 * @property {string} place
 * @property {number} realAddress
 * @property {string} bits
 * @property {number} device
 * @property {number} pageOnDevice
 * @property {number} slot
 */

export const SEGMENT_PAGES = 256;
const SEGMENT_ENTRY_BYTES = 4;
const PAGE_ENTRY_BYTES = 2;
const SEGMENT_INVALID = 1;
const SHOWN_PAGES = 16;

/** @type {Record<string, {kind: string, label: string}>} Where a page is, by the marks of ummps/mapping.h. */
export const PLACES = {
  R: { kind: "resident", label: "In a frame" },
  S: { kind: "shared", label: "Shared" },
  D: { kind: "on-drum", label: "On a drum" },
  K: { kind: "on-disk", label: "On disk" },
  0: { kind: "unused", label: "Never used" },
  "<": { kind: "moving", label: "Coming in" },
  ">": { kind: "moving", label: "Going out" },
  "!": { kind: "lost", label: "Lost" },
  ".": { kind: "absent", label: "Not there" },
};

/** @type {(segment: number, page: number) => number} */
export const addressOf = (segment, page) => (segment * SEGMENT_PAGES + page) * PAGE_BYTES;

/** @type {(mapping: Mapping) => boolean} */
export const hasRealAddress = (mapping) => "RS".includes(mapping.place);

/** @param {number} address */
const split = (address) => ({
  segment: Math.floor(address / PAGE_BYTES / SEGMENT_PAGES),
  page: Math.floor(address / PAGE_BYTES) % SEGMENT_PAGES,
  byte: address % PAGE_BYTES,
});

/** @type {(place: string) => HTMLElement} */
export const placeSwatch = (place) => element("span", { class: `swatch ${PLACES[place].kind}` });

/** @type {(title: string, sentence: string, ...shown: Node[]) => HTMLElement} */
const step = (title, sentence, ...shown) =>
  element("li", {}, element("h3", {}, title), element("p", { class: "hint" }, sentence), ...shown);

/** @type {(kind: string, digits: string) => HTMLElement} */
const field = (kind, digits) =>
  element("div", { class: `is-${kind}` }, element("b", {}, digits), element("span", {}, ` ${kind} `));

/** @type {(headings: string[], rows: HTMLElement[]) => HTMLElement} */
const table = (headings, rows) =>
  element(
    "table",
    {},
    element("thead", {}, element("tr", {}, ...headings.map((heading) => element("th", {}, heading)))),
    element("tbody", {}, ...rows),
  );

/** @param {Mapping} mapping */
function splittingStep({ address }) {
  const { segment, page, byte } = split(address);
  const fields = [field("segment", hex(segment, 1)), field("page", hex(page, 2)), field("byte", hex(byte, 3))];
  return step(
    "Split the address",
    "Its 24 bits choose a segment, a page of that, and a byte.",
    element("div", { class: "fields" }, ...fields),
  );
}

/**
 * A segment's pages from left to right, each coloured by where it is.
 * @param {number} segment
 * @param {string} places
 * @param {number | null} chosenPage
 * @param {(address: number) => unknown} choose
 */
function strip(segment, places, chosenPage, choose) {
  const tally = Object.entries(PLACES)
    .map(([mark, { label }]) => ({ label, count: places.padEnd(SEGMENT_PAGES, ".").split(mark).length - 1 }))
    .filter(({ count }) => count > 0);
  const runs = [...places.matchAll(/([^.])\1*/g)].map((run) =>
    shape("rect", { class: PLACES[run[1]].kind, x: run.index, width: run[0].length, height: 1 }),
  );
  /** @param {PointerEvent} pointer */
  const onpointerdown = (pointer) => {
    const { left, width } = made.getBoundingClientRect();
    const page = Math.floor((SEGMENT_PAGES * (pointer.clientX - left)) / width);
    choose(addressOf(segment, Math.max(0, Math.min(SEGMENT_PAGES - 1, page))));
  };
  const label = tally.map((one) => `${one.label}: ${one.count}`).join(". ");
  const made = shape(
    "svg",
    { viewBox: `0 0 ${SEGMENT_PAGES} 1`, preserveAspectRatio: "none", role: "img", "aria-label": label, onpointerdown },
    ...runs,
    chosenPage !== null && shape("path", { d: `M${chosenPage + 0.5} -0.3V1.3` }),
  );
  return made;
}

/**
 * @param {Mapping} mapping
 * @param {(address: number) => unknown} choose
 */
function segmentStep(mapping, choose) {
  const { segment, page } = split(mapping.address);
  const rows = mapping.segments.map(({ entry, places }, index) =>
    element(
      "tr",
      { class: entry & SEGMENT_INVALID ? "invalid" : "", "aria-current": index === segment && "true" },
      element("th", { scope: "row" }, hex(index, 1)),
      element("td", {}, hex(entry, 8)),
      element("td", { class: "strip" }, strip(index, places, index === segment ? page : null, choose)),
    ),
  );
  const entry = `Entry ${hex(segment, 1)}, at ${hex(mapping.segmentTable + segment * SEGMENT_ENTRY_BYTES, 6)},`;
  const sentence = mapping.pageTable
    ? `${entry} points to a page table at ${hex(mapping.pageTable, 6)}.`
    : `${entry} ends in 1, which means invalid. The hardware stops here.`;
  const shown = table(["Seg.", "Entry", "Where its pages are"], rows);
  shown.className = "segment-table";
  return step("Read the segment table", sentence, shown);
}

/**
 * @param {Mapping} mapping
 * @param {(address: number) => unknown} choose
 */
function pageStep(mapping, choose) {
  const title = "Read the page table";
  if (!mapping.pageTable) return step(title, "There is none. A segment has one only while it has a page in a frame.");
  const { segment, page, byte } = split(mapping.address);
  const first = page - (page % SHOWN_PAGES);
  const rows = Array.from({ length: SHOWN_PAGES }, (_, offset) => {
    const index = first + offset;
    const place = mapping.segments[segment].places[index] ?? ".";
    const onpointerdown = () => choose(addressOf(segment, index) + byte);
    return element(
      "tr",
      { class: "RS".includes(place) ? "" : "invalid", "aria-current": index === page && "true", onpointerdown },
      element("th", { scope: "row" }, hex(index, 2)),
      element("td", {}, mapping.pageEntries.slice(4 * index, 4 * index + 4)),
      element("td", { class: "place" }, placeSwatch(place), PLACES[place].label),
    );
  });
  const entry = `Entry ${hex(page, 2)}, at ${hex(mapping.pageTable + page * PAGE_ENTRY_BYTES, 6)},`;
  const sentence = hasRealAddress(mapping)
    ? `${entry} begins with the number of the page’s frame.`
    : `${entry} ends in 8, which means invalid. The hardware stops here.`;
  const shown = table(["Page", "Entry", "Where it is"], rows);
  shown.className = "page-table";
  return step(title, sentence, shown);
}

/** @param {Mapping} mapping */
function faultInWords({ place, device, pageOnDevice, slot }) {
  const waits = "The task would wait while it was read into a frame, and then try the instruction again.";
  /** @type {Record<string, string>} */
  const sentences = {
    D: `It is page ${pageOnDevice} of drum ${hex(device, 3)}, in slot ${slot}. ${waits}`,
    K: `It is page ${pageOnDevice} of disk ${hex(device, 3)}. ${waits}`,
    0: "The task has been granted this page, but has never touched it. It would be given a frame of zeros.",
    "<": "The task has asked for this page, and is waiting for it now.",
    ">": "The page is being written out, but still has its frame. It would be reclaimed, with no read.",
    "!": "A device failed, and the page could not be read back. The program would be ended.",
    ".": "The task has not been granted this page. The program would get an addressing exception.",
  };
  return sentences[place];
}

/** @param {Mapping} mapping */
function outcomeStep(mapping) {
  const { place, realAddress, bits } = mapping;
  if (!hasRealAddress(mapping)) {
    return step(
      "Take a page fault",
      "Only the supervisor knows why an entry is invalid.",
      element("p", { class: "outcome" }, placeSwatch(place), PLACES[place].label),
      element("p", {}, faultInWords(mapping)),
    );
  }
  const digits = hex(realAddress, 6);
  const state = place === "S" ? "Every task shares this page." : `The page is ${BITS_IN_WORDS[bits]}.`;
  return step(
    "Join frame and byte",
    "The frame’s number takes the place of segment and page.",
    element("div", { class: "fields" }, field("frame", digits.slice(0, 3)), field("byte", digits.slice(3))),
    element("p", {}, `The real address is ${digits}. ${state}`),
  );
}

/**
 * @param {Mapping} mapping
 * @param {(address: number) => unknown} choose is called when the user points at another page
 */
export function translationSteps(mapping, choose) {
  return [splittingStep(mapping), segmentStep(mapping, choose), pageStep(mapping, choose), outcomeStep(mapping)];
}
