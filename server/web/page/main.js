// The page's beginning, and its navigation. The address names a view, as in #manual/tutorial, and each view's
// module is fetched when it is first shown.
import { ask, signOnEvents } from "./core/api.js";
import { element } from "./core/dom.js";
import { icon } from "./core/icons.js";
import { keepTerminalBeside, panes, workView } from "./core/panes.js";
import { becomeUser, user, userEvents } from "./core/user.js";
import { accountControls, renewSignOn } from "./signon/account.js";

/**
 * @typedef {object} Part What the module of a view or a pane exports.
 * @property {(container: HTMLElement) => unknown} mount is called once
 * @property {(rest: string) => unknown} [show] gets what follows the view's name and a slash in the address
 * @property {() => unknown} [hide]
 */

/**
 * @typedef {object} View
 * @property {string} name
 * @property {string} label
 * @property {import("./core/icons.js").IconName} picture
 * @property {() => boolean} isOffered whether it is worth showing. The server decides what may be done in it
 * @property {HTMLElement} [container]
 * @property {Promise<Part | undefined>} [part]
 */

const isSignedOn = () => user.id !== "";
const isOperator = () => user.capabilities.includes("OPERATOR");

/** @type {View[]} An address that names none of those on offer gets the first that is. */
const VIEWS = [
  { name: "signon", label: "Sign on", picture: "key", isOffered: () => !isSignedOn() },
  { name: "work", label: "Work", picture: "terminal", isOffered: isSignedOn, container: workView },
  { name: "batch", label: "Batch", picture: "batch", isOffered: isSignedOn },
  { name: "machine", label: "Machine", picture: "machine", isOffered: isSignedOn },
  { name: "manual", label: "Manual", picture: "book", isOffered: () => true },
  { name: "operator", label: "Operator", picture: "operator", isOffered: isOperator },
];

const links = element("nav", { "aria-label": "Views" });
const masthead = element(
  "header",
  { class: "masthead" },
  element("a", { class: "wordmark", href: "#work" }, "MTS"),
  links,
);
const main = element("main", {}, workView);

/** @type {View | undefined} */
let current;

/**
 * The part NAME is the module NAME/NAME.js. One that fails says so in its place, and the others go on.
 * @param {string} name
 * @param {HTMLElement} container
 * @returns {Promise<Part | undefined>}
 */
async function mountPart(name, container) {
  try {
    const part = await import(`./${name}/${name}.js`);
    await part.mount(container);
    return part;
  } catch (problem) {
    console.warn(problem);
    const heading = element("h2", {}, "This part could not be loaded");
    const cause = element("p", {}, problem instanceof Error ? problem.message : "");
    const again = element("button", { onclick: () => location.reload() }, "Reload the page");
    container.replaceChildren(element("div", { class: "empty" }, icon("warning"), heading, cause, again));
    return undefined;
  }
}

/** @param {View[]} offered */
function showLinks(offered) {
  if (links.dataset.user !== user.id) {
    const linkTo = (/** @type {View} */ view) =>
      element("a", { href: `#${view.name}` }, icon(view.picture), view.label);
    links.replaceChildren(...offered.map(linkTo));
    links.dataset.user = user.id;
  }
  offered.forEach((view, index) => (links.children[index].ariaCurrent = view === current ? "page" : null));
}

async function navigate() {
  const [name, ...rest] = location.hash.slice(1).split("/");
  const offered = VIEWS.filter((view) => view.isOffered());
  const view = offered.find((one) => one.name === name) ?? offered[0];
  const former = current;
  current = view;
  showLinks(offered);
  document.title = view.name === "signon" ? "Michigan Terminal System" : `${view.label} · MTS`;

  view.container ??= main.appendChild(element("div", { class: "view", id: view.name }));
  for (const { container } of VIEWS) container?.toggleAttribute("hidden", container !== view.container);
  keepTerminalBeside(isSignedOn() && name === "manual" && rest[0] === "tutorial");
  if (former !== view) former?.part?.then((part) => part?.hide?.());
  if (view.container === workView) return;
  view.part ??= mountPart(view.name, view.container);
  const part = await view.part;
  if (current === view) part?.show?.(view.name === name ? rest.join("/") : "");
}

// The panes are mounted whichever view is shown, since the other views type into the terminal and open files.
function beginWork() {
  navigate();
  for (const { name, container } of panes) mountPart(name, container);
  signOnEvents.addEventListener("expired", renewSignOn);
}

masthead.append(...accountControls());
userEvents.addEventListener("signed-on", beginWork, { once: true });
addEventListener("hashchange", navigate);

// If the server cannot be asked, the form is shown, and an attempt to sign on will tell why.
const described = await ask("GET", "session").catch(() => ({ id: null }));
document.body.prepend(masthead, main);
if (described.id) becomeUser(described);
else navigate();
