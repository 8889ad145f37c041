// Searching the manual. As with $HELP, a topic is a whole section, or a row of a table.
import { element } from "../core/dom.js";

const MOST_RESULTS = 40;
const EXCERPT_BEFORE = 60;
const EXCERPT_LENGTH = 200;

/**
 * @typedef {object} Topic
 * @property {import("./pages.js").Page} page
 * @property {string} anchor of the heading that it is under
 * @property {Element} place its heading or its row
 * @property {string} title
 * @property {string} text
 */

/** @param {Element} source */
const wordsOf = (source) => (source.textContent ?? "").replace(/\s+/g, " ").trim();

/**
 * @param {import("./pages.js").Page} page
 * @returns {Topic[]}
 */
export function topicsOf(page) {
  /** @type {Topic[]} */
  const topics = [];
  /** @type {Topic | undefined} */
  let section;
  for (const block of page.article.children) {
    const anchor = block.getAttribute("data-anchor");
    const rows = [...block.querySelectorAll("tbody tr")];
    if (anchor !== null) {
      section = { page, anchor, place: block, title: wordsOf(block), text: "" };
      topics.push(section);
    } else if (section && rows.length === 0) {
      section.text += `${wordsOf(block)} `;
    }
    for (const row of rows) {
      const [title, ...cells] = [...row.children].map(wordsOf);
      topics.push({ page, anchor: section?.anchor ?? "", place: row, title, text: cells.join(" · ") });
    }
  }
  return topics;
}

/**
 * A topic must have every word. One in its title counts most, and more still if the title begins with it.
 * @param {Topic} topic
 * @param {string[]} words in lower case
 */
function score(topic, words) {
  const title = topic.title.toLowerCase();
  const text = topic.text.toLowerCase();
  const titleWords = title.split(/[^\p{L}\p{N}]+/u).filter(Boolean);
  let total = 0;
  for (const word of words) {
    const bare = word.replace(/^[$*]/, "");
    // As with $HELP, a command beats anything else of its name.
    if (titleWords[0] === bare || titleWords[0] === `${bare}s`) total += title.startsWith("$") ? 120 : 100;
    else if (titleWords.includes(bare)) total += 50;
    else if (title.includes(word)) total += 20;
    else if (text.includes(word)) total += Math.min(text.split(word).length, 10);
    else return 0;
  }
  // Among equals, a section comes before a row, and a short title before a long one.
  return total + (topic.place.tagName === "TR" ? 0 : 5) + 1 / (1 + title.length);
}

/**
 * @param {Topic[]} topics
 * @param {string[]} words
 */
export function search(topics, words) {
  return topics
    .map((topic) => ({ topic, points: score(topic, words) }))
    .filter(({ points }) => points > 0)
    .sort((one, other) => other.points - one.points)
    .slice(0, MOST_RESULTS)
    .map(({ topic }) => topic);
}

/**
 * @param {string} text
 * @param {string[]} words
 * @returns {(Node | string)[]}
 */
export function withMarks(text, words) {
  const escaped = words.map((word) => word.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  // Splitting at a group keeps the matches, at the odd places.
  const pieces = text.split(new RegExp(`(${escaped.join("|")})`, "i"));
  return pieces.map((piece, index) => (index % 2 === 1 ? element("mark", {}, piece) : piece));
}

/**
 * The part of a topic's text around its first match, in whole words.
 * @param {string} text
 * @param {string[]} words
 */
export function excerpt(text, words) {
  const match = text.toLowerCase().indexOf(words[0]);
  const start = match > EXCERPT_BEFORE ? text.lastIndexOf(" ", match - EXCERPT_BEFORE) + 1 : 0;
  const end = text.indexOf(" ", start + EXCERPT_LENGTH);
  return (start > 0 ? "… " : "") + (end < 0 ? text.slice(start) : `${text.slice(start, end)} …`);
}
