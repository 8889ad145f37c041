// The operator's view: the console beside its log at #operator, and the accounts at #operator/accounts.
import { element, load } from "../core/dom.js";
import { accountsPanel, accountsPoller } from "./accounts.js";
import { consoleEvents, consolePanel } from "./console.js";
import { logPanel, logPoller } from "./log.js";

const TABS = [
  {
    link: element("a", { href: "#operator" }, "Console"),
    content: element("div", { class: "console-and-log" }, consolePanel, logPanel),
    poller: logPoller,
  },
  { link: element("a", { href: "#operator/accounts" }, "Accounts"), content: accountsPanel, poller: accountsPoller },
];

/** @param {HTMLElement} container */
export async function mount(container) {
  await load("operator/operator.css");
  const tabs = element("nav", { class: "tabs", "aria-label": "Operator" }, ...TABS.map(({ link }) => link));
  const heading = element("div", { class: "row" }, element("h1", {}, "Operator"), tabs);
  container.append(element("div", { class: "operator" }, heading, ...TABS.map(({ content }) => content)));
  consoleEvents.addEventListener("obeyed", () => TABS.forEach(({ poller }) => poller.now()));
}

/** @param {string} rest */
export function show(rest) {
  const chosen = TABS[rest === "accounts" ? 1 : 0];
  for (const tab of TABS) {
    tab.content.hidden = tab !== chosen;
    tab.link.ariaCurrent = tab === chosen ? "true" : null;
    if (tab === chosen) tab.poller.start();
    else tab.poller.stop();
  }
}

export function hide() {
  for (const { poller } of TABS) poller.stop();
}
