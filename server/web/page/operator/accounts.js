// The table of accounts. The server does the searching, and sends one page of what it finds.
import { Poller } from "../batch/poller.js";
import { ask } from "../core/api.js";
import { element } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { addAccount, addClass, changeAccount, newPassword, reinstate, remove, suspend } from "./actions.js";

/** @typedef {import("./commands.js").Account} Account */
/** @typedef {{accounts: Account[], found: number, total: number, pageSize: number}} Page */

const MILLISECONDS_BETWEEN_LOOKS = 30000;
const MILLISECONDS_AFTER_TYPING = 120;
const STATE_BADGES = {
  suspended: ["Suspended", "warning"],
  expired: ["Expired", "warning"],
  removing: ["Being removed", "bad"],
};
const HEADINGS = ["ID", "Name", "Project", "Capabilities", "Disk pages", "Processor seconds", "Last day"];

const search = element("input", { type: "search", "aria-label": "Find accounts", placeholder: "ID, project or name" });
const notice = element("p", { class: "notice bad", role: "alert", hidden: true });
const rows = element("tbody");
const nothing = element(
  "div",
  { class: "empty", hidden: true },
  icon("search"),
  element("p", {}, "No account has that in its ID, its project or its name."),
);
const range = element("span", { class: "hint", role: "status" });
const earlier = iconButton("back", "Earlier accounts", () => turnPage(-1));
const later = iconButton("forward", "Later accounts", () => turnPage(1));

let skipped = 0;
let pageSize = 0;
let typingTimer = 0;

/** @type {Map<string, HTMLElement>} The rows on show, each under its account as JSON. */
let shown = new Map();

const formatted = (/** @type {number} */ number) => number.toLocaleString("en", { maximumFractionDigits: 1 });

/** @type {(used: number, limit: number | null, unit: string) => HTMLElement} */
function usageCell(used, limit, unit) {
  const ofLimit = element("span", { class: "muted" }, limit ? ` of ${formatted(limit)}` : "");
  return element("td", { class: "number", "data-unit": unit }, formatted(used), ofLimit);
}

/** @param {Account} account */
function actionsFor(account) {
  const { id } = account;
  return element(
    "td",
    { class: "account-actions" },
    iconButton("edit", `Change ${id}`, () => changeAccount(account)),
    iconButton("key", `New password for ${id}`, () => newPassword(account)),
    account.state === "suspended"
      ? iconButton("play", `Reinstate ${id}`, () => reinstate(account))
      : iconButton("pause", `Suspend ${id}`, () => suspend(account)),
    iconButton("trash", `Remove ${id}`, () => remove(account)),
  );
}

/** @param {Account} account */
function rowFor(account) {
  const [label, tone] = account.state === "active" ? [] : STATE_BADGES[account.state];
  const badge = label ? element("span", { class: `badge ${tone}` }, label) : null;
  return element(
    "tr",
    { "data-id": account.id },
    element("th", { class: "code", scope: "row" }, account.id),
    element("td", { class: "account-name" }, account.name, badge && " ", badge),
    element("td", { class: "code" }, account.project),
    element("td", { class: "muted" }, account.capabilities.join(", ").toLowerCase() || "none"),
    usageCell(account.diskUsed, account.diskQuota, " pages"),
    usageCell(account.timeUsed, account.limits.time, " s"),
    element("td", { class: "last-day" }, account.limits.expires),
    actionsFor(account),
  );
}

/**
 * Only the rows that have changed are made again. If one had the focus, the same button of its successor gets it.
 * @param {Account[]} accounts
 */
function showRows(accounts) {
  const focused = document.activeElement;
  const focusedRow = rows.contains(focused) ? focused?.closest("tr") : null;
  const position = focusedRow ? [...focusedRow.querySelectorAll("button")].findIndex((one) => one === focused) : 0;
  const wanted = new Map();
  for (const account of accounts) {
    const key = JSON.stringify(account);
    wanted.set(key, shown.get(key) ?? rowFor(account));
  }
  for (const [key, row] of shown) if (!wanted.has(key)) row.remove();
  [...wanted.values()].forEach((row, index) => row.isConnected || rows.insertBefore(row, rows.children[index] ?? null));
  shown = wanted;
  if (!focusedRow || focusedRow.isConnected) return;
  const successor = [...rows.rows].find((row) => row.dataset.id === focusedRow.dataset.id);
  (successor?.querySelectorAll("button")[position] ?? search).focus();
}

/** @returns {Promise<number>} */
async function look() {
  const query = new URLSearchParams({ find: search.value.trim(), skip: String(skipped) });
  /** @type {Page} */
  const page = await ask("GET", `operator/accounts?${query.toString().replaceAll("+", "%20")}`);
  pageSize = page.pageSize;
  // The last account of the last page may just have been removed.
  if (page.accounts.length === 0 && skipped > 0) {
    skipped = 0;
    return look();
  }
  showRows(page.accounts);
  const last = skipped + page.accounts.length;
  const part = page.found > pageSize ? `${formatted(skipped + 1)}–${formatted(last)} of ` : "";
  const whole = page.found < page.total ? ` found, of ${formatted(page.total)}` : " in all";
  range.textContent = `${part}${formatted(page.found)}${whole}`;
  nothing.hidden = page.found > 0;
  earlier.disabled = skipped === 0;
  later.disabled = last >= page.found;
  return MILLISECONDS_BETWEEN_LOOKS;
}

/** @param {number} step */
async function turnPage(step) {
  skipped = Math.max(0, skipped + step * pageSize);
  await accountsPoller.now();
  table.scrollTop = 0;
  // At either end the button is disabled, and the keyboard would be left nowhere.
  const [pressed, other] = step > 0 ? [later, earlier] : [earlier, later];
  if (pressed.disabled) other.focus();
}

search.addEventListener("input", () => {
  skipped = 0;
  clearTimeout(typingTimer);
  typingTimer = setTimeout(() => accountsPoller.now(), MILLISECONDS_AFTER_TYPING);
});

const headings = element(
  "tr",
  {},
  ...HEADINGS.map((text) => element("th", { class: /pages|seconds/.test(text) && "number" }, text)),
  element("th", {}, element("span", { class: "unseen" }, "Actions")),
);
const table = element("div", { class: "scroll" }, element("table", {}, element("thead", {}, headings), rows), nothing);

export const accountsPoller = new Poller(look, notice);

export const accountsPanel = element(
  "section",
  { class: "card panel accounts", "aria-label": "Accounts" },
  element(
    "div",
    { class: "toolbar" },
    search,
    element("span", { class: "spacer" }),
    element("button", { onclick: addClass }, icon("upload"), "Add a class"),
    element("button", { class: "primary", onclick: addAccount }, icon("plus"), "Add an account"),
  ),
  notice,
  table,
  element("div", { class: "row pager" }, range, element("span", { class: "spacer" }), earlier, later),
);
