// The manual's view: its contents and a search field beside one page, or beside what a search has found.
import { element, load } from "../core/dom.js";
import { addressOf, fetchPages } from "./pages.js";
import { excerpt, search, topicsOf, withMarks } from "./search.js";

/** @typedef {import("./pages.js").Page} Page */
/** @typedef {import("./search.js").Topic} Topic */

/** @type {Page[]} */
let pages = [];
/** @type {Topic[]} */
let topics = [];
/** @type {Element | undefined} The row or heading of the result that has been chosen. */
let chosen;

const query = element("input", {
  type: "search",
  placeholder: "Search the manual",
  "aria-label": "Search the manual",
  "aria-keyshortcuts": "/",
  oninput: showResults,
  onkeydown: (event) => event.key === "Enter" && results.querySelector("a")?.click(),
});
const contents = element("nav", { "aria-label": "Contents" });
const opener = element("button", { class: "opener", "aria-expanded": "false", onclick: toggleContents }, "Contents");
const sheet = element("div", { class: "sheet" });
const results = element("div", { class: "sheet results", hidden: true });
const tally = element("p", { class: "unseen", role: "status" });
const reader = element("div", { class: "reader" }, sheet, results, tally);

function toggleContents() {
  opener.ariaExpanded = String(opener.ariaExpanded !== "true");
}

/**
 * A part's first page links to the others in the order for reading them, so the contents follow that.
 * @param {string} firstName
 * @param {(page: Page) => boolean} belongs
 */
function pagesOfPart(firstName, belongs) {
  const first = pages.find((page) => page.name === firstName);
  const linked = [...(first?.article.querySelectorAll("a") ?? [])].map((link) => link.getAttribute("href"));
  const place = (/** @type {Page} */ page) => (page === first ? -1 : linked.indexOf(addressOf(page.name)));
  return pages.filter(belongs).sort((one, other) => place(one) - place(other));
}

/** @param {Page} current */
function showContents(current) {
  const sectionsOf = (/** @type {Page} */ page) =>
    [...page.article.querySelectorAll("h2")].map((heading) =>
      element("li", {}, element("a", { href: addressOf(page.name, heading.dataset.anchor) }, heading.textContent)),
    );
  const entryOf = (/** @type {Page} */ page, /** @type {number} */ index) =>
    element(
      "li",
      {},
      element(
        "a",
        { href: addressOf(page.name), "aria-current": page === current && "page" },
        index === 0 ? "Where to begin" : page.title,
      ),
      page === current && element("ul", {}, ...sectionsOf(page)),
    );
  const isForOperators = (/** @type {Page} */ page) => page.name.startsWith("operator");
  contents.replaceChildren(
    element("p", { class: "eyebrow" }, "For users"),
    element("ul", {}, ...pagesOfPart("", (page) => !isForOperators(page)).map(entryOf)),
    element("p", { class: "eyebrow" }, "For operators"),
    element("ul", {}, ...pagesOfPart("operator", isForOperators).map(entryOf)),
  );
}

/**
 * @param {Topic} topic
 * @param {string[]} words
 */
function resultFor(topic, words) {
  const address = addressOf(topic.page.name, topic.anchor);
  const choose = () => {
    chosen = topic.place;
    // Choosing the address that the browser has already makes no event.
    if (location.hash === address) show(`${topic.page.name}/${topic.anchor}`);
  };
  return element(
    "li",
    {},
    element("a", { href: address, onclick: choose }, ...withMarks(topic.title, words)),
    element("span", { class: "hint" }, topic.page.title),
    element("p", {}, ...withMarks(excerpt(topic.text, words), words)),
  );
}

function showResults() {
  const words = query.value.toLowerCase().split(/\s+/).filter(Boolean);
  results.hidden = words.length === 0;
  sheet.hidden = !results.hidden;
  const found = results.hidden ? [] : search(topics, words);
  tally.textContent = results.hidden ? "" : `${found.length} found`;
  results.replaceChildren(
    element("h1", {}, found.length > 0 ? "Search results" : "Nothing was found"),
    found.length > 0
      ? element("ol", {}, ...found.map((topic) => resultFor(topic, words)))
      : element("p", {}, `No topic has every word of “${query.value}”. Try fewer words, or a command’s name.`),
  );
  reader.scrollTop = 0;
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const isTyping = event.target instanceof Element && event.target.matches("input, textarea, select");
  if (event.key !== "/" || isTyping || !query.checkVisibility()) return;
  event.preventDefault();
  query.select();
}

/** @param {HTMLElement} container */
export async function mount(container) {
  [pages] = await Promise.all([fetchPages(), load("manual/manual.css")]);
  topics = pages.flatMap(topicsOf);
  const side = element("div", { class: "side" }, query, opener, contents);
  container.append(element("div", { class: "manual-frame" }, element("div", { class: "manual" }, side, reader)));
  addEventListener("keydown", onKey);
}

/** @param {string} rest a page's name, and perhaps a slash and an anchor */
export function show(rest) {
  const [name, anchor] = rest.split("/");
  const page = pages.find((one) => one.name === name) ?? pagesOfPart("", (one) => one.name === "")[0];
  query.value = "";
  showResults();
  showContents(page);
  opener.ariaExpanded = "false";
  sheet.replaceChildren(page.article);

  const headings = [...page.article.querySelectorAll("h1, h2, h3")];
  const heading = headings.find((one) => one.getAttribute("data-anchor") === anchor) ?? headings[0];
  if (heading instanceof HTMLElement) heading.focus({ preventScroll: true });
  page.article.querySelector(".chosen")?.classList.remove("chosen");
  if (chosen?.tagName === "TR") {
    chosen.classList.add("chosen");
    chosen.scrollIntoView({ block: "center" });
  } else if (heading !== headings[0]) {
    heading.scrollIntoView();
  }
  chosen = undefined;
}
