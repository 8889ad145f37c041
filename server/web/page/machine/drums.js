// The drums, each seen from its end as a ring of nine slots that fill from the hub outwards.
import { element, shape } from "../core/dom.js";
import { card, counted, figure, hex } from "./picture.js";

const SLOT_PAGES = 100;
const HUB = 17;
const RIM = 44;
const GAP_TURNS = 0.005;

const units = element("div", { class: "drum-units" });

export const drumsCard = card(
  "drums",
  {
    title: "Drums",
    sentence:
      "A page that loses its frame keeps a copy in one of a drum’s nine slots. As the drums fill, old copies go to disk.",
    subject: "DRUMS",
  },
  units,
);

/** @type {(radius: number, turns: number) => string} Clockwise from the top. */
const pointAt = (radius, turns) =>
  `${radius * Math.sin(2 * Math.PI * turns)} ${-radius * Math.cos(2 * Math.PI * turns)}`;

/**
 * @param {string} kind
 * @param {[number, number]} turns
 * @param {[number, number]} radii
 */
function sector(kind, [from, to], [inner, outer]) {
  const outward = `M${pointAt(outer, from)}A${outer} ${outer} 0 0 1 ${pointAt(outer, to)}`;
  const back = `L${pointAt(inner, to)}A${inner} ${inner} 0 0 0 ${pointAt(inner, from)}Z`;
  return shape("path", { class: kind, d: outward + back });
}

/**
 * @param {import("./picture.js").Drum} drum
 * @param {number} slot
 */
function drawSlot({ pages, reads }, slot) {
  /** @type {[number, number]} */
  const turns = [slot / pages.length + GAP_TURNS, (slot + 1) / pages.length - GAP_TURNS];
  return shape(
    "g",
    {},
    shape("title", {}, `Slot ${slot}: ${counted(pages[slot], "page")}, ${counted(reads[slot], "read")} waiting`),
    sector("room", turns, [HUB, RIM]),
    pages[slot] > 0 && sector("held", turns, [HUB, HUB + ((RIM - HUB) * pages[slot]) / SLOT_PAGES]),
    reads[slot] > 0 && sector("wanted", turns, [RIM + 2, RIM + 5]),
  );
}

/** @type {(numbers: number[]) => number} */
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

/** @param {import("./picture.js").Drum} drum */
function drawDrum(drum) {
  const name = hex(drum.device, 3);
  const label = `Drum ${name}. Pages in its slots: ${drum.pages.join(", ")}. Reads waiting: ${sum(drum.reads)}.`;
  const ring = shape(
    "svg",
    { viewBox: "-50 -50 100 100", role: "img", "aria-label": label },
    ...drum.pages.map((_, slot) => drawSlot(drum, slot)),
    shape("text", { y: 4 }, name),
  );
  const held = element("b", {}, figure(sum(drum.pages)));
  return element("div", {}, ring, element("p", {}, held, ` of ${SLOT_PAGES * drum.pages.length}`));
}

/** @param {import("./picture.js").Picture} picture */
export function showDrums({ drums, counts }) {
  const disk = element("p", { class: "disk" }, element("b", {}, figure(counts.diskPages)), " on disk");
  const none = element("p", { class: "muted" }, "This machine has no drum.");
  units.replaceChildren(...(drums.length > 0 ? drums.map(drawDrum) : [none]), disk);
}
