// The manual's pages. They come as HTML that the build has made, and are fitted here to the page's own addresses.
import { element } from "../core/dom.js";

/**
 * @typedef {object} Page
 * @property {string} name as in the address: "editor", or "operator-backups"
 * @property {string} title
 * @property {HTMLElement} article
 */

/** @param {string} file its path below docs/ */
function nameOf(file) {
  const name = file.replace(/\.md$/, "").replace("user/README", "").replace("/README", "");
  return name.replace("user/", "").replace("/", "-");
}

/**
 * The same rule as GitHub's, by which the pages' own links were written.
 * @param {string} heading
 */
function anchorOf(heading) {
  return heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N} _-]/gu, "")
    .replaceAll(" ", "-");
}

/**
 * @param {string} page
 * @param {string} [anchor]
 */
export function addressOf(page, anchor = "") {
  return anchor ? `#manual/${page}/${anchor}` : `#manual/${page}`;
}

/**
 * A link to a page that is not here, such as one about the source, is left as plain words.
 * @param {HTMLElement} article
 * @param {Set<string | undefined>} files
 */
function mendLinks(article, files) {
  for (const link of article.querySelectorAll("a")) {
    const target = new URL(link.getAttribute("href") ?? "", `docs:/${article.dataset.file}`);
    const file = target.pathname.slice(1);
    if (files.has(file)) link.setAttribute("href", addressOf(nameOf(file), target.hash.slice(1)));
    else if (target.protocol === "docs:") link.replaceWith(...link.childNodes);
  }
}

/**
 * In a transcript, MTS's commands are set in bold, so that a reader sees what to type.
 * @param {Element} code
 */
function markCommands(code) {
  const lines = (code.textContent ?? "").split(/(?<=\n)/);
  code.replaceChildren(
    ...lines.flatMap((line) => (line.startsWith("#$") ? ["#", element("b", {}, line.slice(1))] : line)),
  );
}

/** @param {HTMLElement} article */
function dress(article) {
  for (const heading of article.querySelectorAll("h1, h2, h3")) {
    heading.setAttribute("data-anchor", anchorOf(heading.textContent ?? ""));
    heading.setAttribute("tabindex", "-1");
  }
  article.querySelectorAll("code.language-mts").forEach(markCommands);
  // What may be too wide must scroll by keyboard too.
  for (const block of article.querySelectorAll("pre")) block.tabIndex = 0;
  for (const table of article.querySelectorAll("table")) {
    const frame = element("div", { class: "scroll", tabindex: 0 });
    table.replaceWith(frame);
    frame.append(table);
  }
  // A bar in a table has a backslash before it, which md4c leaves in if the bar is in code.
  for (const code of article.querySelectorAll("td code")) code.textContent = code.textContent.replaceAll("\\|", "|");
}

/** @returns {Promise<Page[]>} */
export async function fetchPages() {
  const reply = await fetch("manual/pages.html");
  if (!reply.ok) throw new Error(`The server answered ${reply.status} ${reply.statusText}.`);
  const articles = [...new DOMParser().parseFromString(await reply.text(), "text/html").querySelectorAll("article")];
  const files = new Set(articles.map((article) => article.dataset.file));
  return articles.map((article) => {
    mendLinks(article, files);
    dress(article);
    return { name: nameOf(article.dataset.file ?? ""), title: article.querySelector("h1")?.textContent ?? "", article };
  });
}
