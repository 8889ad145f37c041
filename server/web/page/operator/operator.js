// The operator's view: the console beside its log at #operator, and the accounts at #operator/accounts.
import { element, load } from "../core/dom.js";
import { accountsPanel, accountsPoller } from "./accounts.js";
import { consoleEvents, consolePanel } from "./console.js";
import { logPanel, logPoller } from "./log.js";

const consoleAndLog = element("div", { class: "console-and-log" }, consolePanel, logPanel);

/** A phone has no room for the log beside the console, so there it has a tab of its own. */
const TABS = {
  console: element("a", { href: "#operator" }, "Console"),
  log: element("a", { href: "#operator/log", class: "log-tab" }, "Log"),
  accounts: element("a", { href: "#operator/accounts" }, "Accounts"),
};

/** @param {HTMLElement} container */
export async function mount(container) {
  await load("operator/operator.css");
  const tabs = element("nav", { class: "tabs", "aria-label": "Operator" }, ...Object.values(TABS));
  const heading = element("div", { class: "row" }, element("h1", {}, "Operator"), tabs);
  container.append(element("div", { class: "operator" }, heading, consoleAndLog, accountsPanel));
  consoleEvents.addEventListener("obeyed", () => [logPoller, accountsPoller].forEach((poller) => poller.now()));
}

/** @param {string} rest */
export function show(rest) {
  const chosen = rest === "accounts" || rest === "log" ? rest : "console";
  for (const [name, link] of Object.entries(TABS)) link.ariaCurrent = name === chosen ? "true" : null;
  consoleAndLog.dataset.shows = chosen;
  consoleAndLog.hidden = chosen === "accounts";
  accountsPanel.hidden = chosen !== "accounts";
  hide();
  (chosen === "accounts" ? accountsPoller : logPoller).start();
}

export function hide() {
  logPoller.stop();
  accountsPoller.stop();
}
