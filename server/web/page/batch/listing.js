// A listing on line-printer paper.
//
// The text is cut into pages as it arrives, by the same rules as the PDF, so the first page is there at once. The
// style sheet lets the browser skip the pages that are out of sight, though its Find still looks through them.
import { request } from "../core/api.js";
import { element } from "../core/dom.js";

const PAGE_LINES = 60;
const COLUMNS = 133;
const TAB_WIDTH = 8;
const FIRST_PAGE_OF_OUTPUT = 2;
const FORM_FEED = "\f";

/**
 * The rows that a line fills. A long one goes on in the next row, past the column of the prefix character.
 * @param {string} line
 */
function rowsOf(line) {
  if (line.length <= COLUMNS && !line.includes("\t")) return [line];
  const rows = [""];
  let width = 0;
  for (const character of line) {
    if (width === COLUMNS) {
      rows.push(" ");
      width = 1;
    }
    const isTab = character === "\t";
    const columns = isTab ? Math.min(TAB_WIDTH - (width % TAB_WIDTH), COLUMNS - width) : 1;
    rows[rows.length - 1] += isTab ? " ".repeat(columns) : character;
    width += columns;
  }
  return rows;
}

class Printer {
  /** @type {string[]} */
  rows = [];
  pages = 0;

  /** @param {HTMLElement} paper */
  constructor(paper) {
    this.paper = paper;
  }

  eject() {
    if (this.rows.length === 0) return;
    const page = element("pre", { "data-page": ++this.pages }, this.rows.join("\n"));
    page.style.setProperty("--rows", String(this.rows.length));
    this.paper.append(page);
    this.rows = [];
    // The first page is HASP's header sheet, and the reader has come for what follows it.
    if (this.pages === FIRST_PAGE_OF_OUTPUT) requestAnimationFrame(() => page.scrollIntoView({ inline: "start" }));
  }

  /** @param {string} line */
  print(line) {
    if (line.startsWith(FORM_FEED)) this.eject();
    if (line === FORM_FEED) return;
    for (const row of rowsOf(line.replace(FORM_FEED, ""))) {
      if (this.rows.push(row) === PAGE_LINES) this.eject();
    }
  }
}

/**
 * Adds a child to the paper for each page. It stops early if the paper is taken out of the document.
 * @param {number} receipt
 * @param {HTMLElement} paper
 */
export async function printListing(receipt, paper) {
  const reply = await request("GET", `jobs/${receipt}/listing`);
  const reader = /** @type {ReadableStream} */ (reply.body).pipeThrough(new TextDecoderStream()).getReader();
  const printer = new Printer(paper);
  let unfinished = "";
  for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
    if (!paper.isConnected) return reader.cancel();
    const lines = (unfinished + piece.value).split("\n");
    unfinished = lines.pop() ?? "";
    for (const line of lines) printer.print(line);
  }
  printer.eject();
}
