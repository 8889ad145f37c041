// The system log, as it happens.
import { Poller } from "../batch/poller.js";
import { ask } from "../core/api.js";
import { element } from "../core/dom.js";
import { userEvents } from "../core/user.js";

const MILLISECONDS_BETWEEN_LOOKS = 1000;
const MOST_EVENTS = 1000;

/** Someone who has scrolled back by more pixels than this is reading, and is left where they are. */
const NEAR_THE_END = 24;

const events = element("div", { class: "lines scroll", role: "region", "aria-label": "Log", tabindex: 0 });
const notice = element("p", { class: "notice bad", role: "alert", hidden: true });
const filter = element("input", { type: "search", "aria-label": "Filter the log", placeholder: "Filter" });

/** @type {number | null} The number of the next event, or null to begin with the recent ones. */
let next = null;

/** @param {Element} row */
function applyFilter(row) {
  row.toggleAttribute("hidden", !row.textContent?.toLowerCase().includes(filter.value.toLowerCase()));
}

/** @param {string} event begins with its date and its time, unless it says that some were missed */
function rowFor(event) {
  const [, day, time = "", text = event] = /^([\d-]+) ([\d:]+) (.*)$/s.exec(event) ?? [];
  const row = element("div", {}, element("span", { class: "muted", title: day }, time), element("span", {}, text));
  applyFilter(row);
  return row;
}

async function look() {
  /** @type {{events: string[], next: number}} */
  const news = await ask("GET", next === null ? "operator/log" : `operator/log?from=${next}`);
  const follows = events.scrollHeight - events.scrollTop - events.clientHeight < NEAR_THE_END;
  if (next === null) events.replaceChildren();
  next = news.next;
  events.append(...news.events.map(rowFor));
  while (events.children.length > MOST_EVENTS) events.firstChild?.remove();
  if (follows) events.scrollTop = events.scrollHeight;
  return MILLISECONDS_BETWEEN_LOOKS;
}

filter.addEventListener("input", () => {
  for (const row of events.children) applyFilter(row);
  events.scrollTop = events.scrollHeight;
});

new ResizeObserver(() => (events.scrollTop = events.scrollHeight)).observe(events);

// A server that has restarted numbers its events afresh, and everyone has had to sign on again.
userEvents.addEventListener("signed-on", () => (next = null));

export const logPoller = new Poller(look, notice);

export const logPanel = element(
  "section",
  { class: "card panel log" },
  element("div", { class: "toolbar" }, element("h2", {}, "Log"), element("span", { class: "spacer" }), filter),
  notice,
  events,
  element("p", { class: "hint" }, "The latest events, as they happen. RECALL searches the older ones."),
);
