// One's own virtual storage: choosing a task and an address, and asking the server for their tables.
import { ask } from "../core/api.js";
import { element } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { user } from "../core/user.js";
import { PAGE_BYTES, card, hex, noteOwnTasks } from "./picture.js";
import { PLACES, SEGMENT_PAGES, addressOf, hasRealAddress, placeSwatch, translationSteps } from "./translation.js";

/**
 * @typedef {object} Tables The reply to GET api/machine/tables.
 * @property {number[]} tasks the user's that have a program
 * @property {number} task
 * @property {import("./translation.js").Mapping} [mapping]
 * @property {{error: string, message: string}} [refusal]
 */

const FIRST_USER_SEGMENT = 6;
const EXAMPLE_BYTE = 0x1a4;
const LAST_ADDRESS = 0xffffff;
const NO_TABLES = { tasks: [], task: 0 };

/** It gets the event "change" when the user's choice has brought other tables. */
export const tablesEvents = new EventTarget();

/** @type {Tables} */
let shown = NO_TABLES;
let chosenTask = 0;
let address = addressOf(FIRST_USER_SEGMENT, 0) + EXAMPLE_BYTE;
let requests = 0;
let isInSight = false;
let tasksBefore = "";

/** @type {HTMLSelectElement} */
const taskField = element("select", { onchange: () => choose(Number(taskField.value), address) });
const addressField = element("input", {
  class: "code",
  value: hex(address, 6),
  size: 8,
  autocomplete: "off",
  autocapitalize: "characters",
  spellcheck: "false",
  "aria-describedby": "machine-address-fault",
  oninput: takeAddress,
  onkeydown: stepAddress,
});
const addressFault = element("p", { id: "machine-address-fault", class: "notice bad", role: "alert", hidden: true });
const examples = [..."RSDK0."].map((place) => ({
  place,
  button: element("button", { onclick: () => findExample(place) }, placeSwatch(place), PLACES[place].label),
}));
const controls = element(
  "div",
  { class: "row controls" },
  element("label", { class: "field" }, "Task", taskField),
  element("label", { class: "field" }, "Virtual address", addressField),
  element(
    "div",
    { class: "field", role: "group", "aria-labelledby": "machine-examples" },
    element("span", { id: "machine-examples" }, "Or find a page that is"),
    element("div", { class: "row" }, ...examples.map(({ button }) => button)),
  ),
);
taskField.ariaLabel = "Task";
const steps = element("ol", { class: "steps" });
const absence = element("div", { class: "empty" });

export const tablesCard = card(
  "tables",
  {
    title: "Your virtual storage",
    sentence:
      "Each task seems to have a machine to itself, because the hardware looks up every address in the task’s " +
      "own two tables. These are the real ones, and looking at them disturbs nothing.",
    subject: "TRANSLATE",
  },
  controls,
  addressFault,
  steps,
  absence,
);

/** The address of each page that is in this place. For one that is not there, only the user's segments count. */
function pagesIn(/** @type {string} */ place) {
  const marks = shown.mapping?.segments.flatMap(({ places }) => [...places.padEnd(SEGMENT_PAGES, ".")]) ?? [];
  const first = place === "." ? FIRST_USER_SEGMENT * SEGMENT_PAGES : 0;
  return marks.flatMap((mark, page) => (mark === place && page >= first ? [page * PAGE_BYTES] : []));
}

/**
 * Pages come and go at the ends of a run, so the middle one is the likeliest to stay put for a while.
 * @param {string} place
 */
function findExample(place) {
  const pages = pagesIn(place);
  const page = pages[place === "." ? 0 : Math.floor(pages.length / 2)];
  if (page !== undefined) goTo(page + (address % PAGE_BYTES));
}

/** @param {number} wanted */
function goTo(wanted) {
  addressField.value = hex(wanted, 6);
  takeAddress();
}

function takeAddress() {
  const digits = addressField.value.trim().replace(/^(0x|x')|'$/gi, "");
  const isGood = /^[0-9a-f]{0,6}$/i.test(digits);
  addressField.ariaInvalid = String(!isGood);
  addressFault.hidden = isGood;
  addressFault.textContent = isGood ? "" : "An address has up to six hexadecimal digits, such as 600000.";
  if (isGood && digits !== "") choose(chosenTask, parseInt(digits, 16));
}

/** @param {KeyboardEvent} event */
function stepAddress(event) {
  const distance = { ArrowUp: -PAGE_BYTES, ArrowDown: PAGE_BYTES }[event.key];
  if (distance === undefined) return;
  event.preventDefault();
  if (address + distance >= 0 && address + distance <= LAST_ADDRESS) goTo(address + distance);
}

/** @type {(task: number, wanted: number) => Promise<void>} */
async function choose(task, wanted) {
  chosenTask = task;
  address = wanted;
  // If this fails, so will the view's next request, which tells the user.
  await fetchTables().catch(() => {});
  tablesEvents.dispatchEvent(new Event("change"));
}

function showAbsence() {
  const load = element("code", {}, "$LOAD *HELLO");
  const words = shown.refusal
    ? [icon("lock"), element("h3", {}, "These tables are not shown"), element("p", {}, shown.refusal.message)]
    : [
        icon("machine"),
        element("h3", {}, "You have no program loaded"),
        element("p", {}, "Start a demonstration, or type ", load, "."),
      ];
  if (absence.textContent !== words.map((part) => part.textContent).join("")) absence.replaceChildren(...words);
}

/** @param {Tables} tables */
function showTables(tables) {
  shown = tables;
  noteOwnTasks(tables.tasks);
  // To replace the options would close the list under the user's hand.
  if ([...taskField.options].map((option) => option.value).join() !== tables.tasks.join()) {
    taskField.replaceChildren(...tables.tasks.map((task) => element("option", {}, String(task))));
  }
  if (taskField.value !== String(tables.task)) taskField.value = String(tables.task);
  controls.hidden = tables.tasks.length === 0;
  absence.hidden = tables.mapping !== undefined;
  addressFault.hidden ||= controls.hidden;
  // A button that was truly disabled would lose the focus, whenever its kind of page ran out.
  for (const { place, button } of examples) button.ariaDisabled = String(pagesIn(place).length === 0);
  steps.replaceChildren(...(tables.mapping ? translationSteps(tables.mapping, goTo) : []));
  if (!tables.mapping) showAbsence();
}

async function fetchTables() {
  const serial = ++requests;
  /** @type {Tables} */
  const tables = await ask("GET", `machine/tables?task=${chosenTask}&address=${hex(address, 6)}`);
  if (serial !== requests) return;
  if (chosenTask === 0 || tables.tasks.includes(chosenTask)) return showTables(tables);
  // The chosen task has ended, so the server is left to choose.
  chosenTask = 0;
  await fetchTables();
}

/**
 * Most who watch have no program loaded, and for them nothing is asked. Tables that are out of sight are asked for
 * only when the user's tasks have changed.
 * @param {import("./picture.js").Picture} picture
 */
export async function refreshTables(picture) {
  const own = picture.tasks.filter((task) => task.user === user.id && task.pages > 0).map((task) => task.number);
  const mayHaveMore = picture.unlisted > 0;
  const tasksNow = `${own.sort()} ${mayHaveMore}`;
  if (own.length === 0 && !mayHaveMore) showTables(NO_TABLES);
  else if (isInSight || tasksNow !== tasksBefore) await fetchTables();
  tasksBefore = tasksNow;
}

/** It is null while the tables are out of sight, since they may then be out of date. */
export function translatedAddress() {
  return isInSight && shown.mapping && hasRealAddress(shown.mapping) ? shown.mapping.realAddress : null;
}

/** @param {IntersectionObserverEntry[]} changes */
function noteSight(changes) {
  isInSight = changes[changes.length - 1].isIntersecting;
  if (isInSight && shown.tasks.length > 0) choose(chosenTask, address);
}

// The card's title alone does not count as being in sight.
new IntersectionObserver(noteSight, { rootMargin: "0px 0px -80px" }).observe(tablesCard);
showTables(NO_TABLES);
