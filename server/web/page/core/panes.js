// The panes of the work view. A wide screen shows them side by side, with edges that can be moved by the pointer
// or the arrow keys. A phone shows the one that is in front.
import { element } from "./dom.js";
import { icon } from "./icons.js";

/** @typedef {"files" | "editor" | "terminal" | "debugger"} PaneName */

/** @type {{name: PaneName, label: string, picture: import("./icons.js").IconName}[]} */
const PANES = [
  { name: "files", label: "Files", picture: "folder" },
  { name: "editor", label: "Editor", picture: "edit" },
  { name: "terminal", label: "Terminal", picture: "terminal" },
  { name: "debugger", label: "Debugger", picture: "bug" },
];

/** Sizes are percentages of the view. A pane lies at one `side` of it, and the editor takes what is left. */
const EDGES = {
  files: { side: "left", usual: 19, least: 10, most: 35, grows: "ArrowRight", shrinks: "ArrowLeft" },
  terminal: { side: "bottom", usual: 45, least: 15, most: 90, grows: "ArrowUp", shrinks: "ArrowDown" },
  debugger: { side: "right", usual: 27, least: 18, most: 45, grows: "ArrowLeft", shrinks: "ArrowRight" },
};
const PERCENT_PER_KEY = 2;

export const workView = element("div", { class: "view work", hidden: true });

/**
 * The size that a pane at this side would have if its edge were at the pointer.
 * @param {string} side
 * @param {PointerEvent} pointer
 */
function sizeAt(side, pointer) {
  const whole = workView.getBoundingClientRect();
  if (side === "bottom") return (100 * (whole.bottom - pointer.clientY)) / whole.height;
  return (100 * (side === "left" ? pointer.clientX - whole.left : whole.right - pointer.clientX)) / whole.width;
}

/** @param {keyof typeof EDGES} name */
function makeEdge(name) {
  const { side, usual, least, most, grows, shrinks } = EDGES[name];
  const edge = element("div", {
    class: "edge",
    role: "separator",
    tabindex: 0,
    "data-pane": name,
    "aria-label": `Size of the ${name} pane`,
    "aria-controls": name,
    "aria-orientation": side === "bottom" ? "horizontal" : "vertical",
    "aria-valuemin": least,
    "aria-valuemax": most,
  });
  edge.style.gridArea = `${name}-edge`;

  let size = usual;
  const resize = (/** @type {number} */ wanted) => {
    size = Math.min(most, Math.max(least, wanted));
    workView.style.setProperty(`--${name}-size`, `${size}%`);
    edge.setAttribute("aria-valuenow", size.toFixed());
    localStorage.setItem(`size of ${name}`, String(size));
  };
  resize(Number(localStorage.getItem(`size of ${name}`)) || usual);

  edge.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    edge.setPointerCapture(event.pointerId);
  });
  edge.addEventListener("pointermove", (event) => {
    if (edge.hasPointerCapture(event.pointerId)) resize(sizeAt(side, event));
  });
  edge.addEventListener("dblclick", () => resize(usual));
  edge.addEventListener("keydown", (event) => {
    const sizes = { [grows]: size + PERCENT_PER_KEY, [shrinks]: size - PERCENT_PER_KEY, Home: least, End: most };
    if (!(event.key in sizes)) return;
    event.preventDefault();
    resize(sizes[event.key]);
  });
  return edge;
}

export const panes = PANES.map(({ name, label, picture }) => {
  const container = element("section", { id: name, class: "pane", "data-pane": name, "aria-label": label });
  container.style.gridArea = name;
  const button = element("button", { "data-pane": name, onclick: () => bringToFront(name) }, icon(picture), label);
  return { name, container, button };
});

/** @param {PaneName} front */
function bringToFront(front) {
  for (const { name, container, button } of panes) {
    container.classList.toggle("front", name === front);
    button.ariaPressed = String(name === front);
  }
}

/**
 * Makes sure that a pane can be seen, going to the work view if another is shown. It does not move the focus.
 * @param {PaneName} name
 */
export function reveal(name) {
  bringToFront(name);
  const isBeside = workView.classList.contains("beside");
  if (isBeside ? name === "terminal" && workView.offsetWidth > 0 : !workView.hidden) return;
  history.pushState(null, "", "#work");
  dispatchEvent(new HashChangeEvent("hashchange"));
}

/** @param {boolean} isBeside whether a wide screen shows the terminal beside another view, so that one can type along */
export function keepTerminalBeside(isBeside) {
  workView.classList.toggle("beside", isBeside);
  if (isBeside) workView.hidden = false;
}

/** @param {boolean} isDebugging whether the debugger's pane is there */
export function setDebugging(isDebugging) {
  workView.classList.toggle("debugging", isDebugging);
  if (!isDebugging && workView.querySelector("#debugger.front")) bringToFront("terminal");
}

// The order is that in which the Tab key visits them.
const [files, editor, terminal, debuggerPane] = panes.map((pane) => pane.container);
workView.append(element("h1", { class: "unseen" }, "Work"), files, makeEdge("files"), editor, makeEdge("terminal"));
workView.append(terminal, makeEdge("debugger"), debuggerPane);
workView.append(element("nav", { class: "pane-switch", "aria-label": "Panes" }, ...panes.map((pane) => pane.button)));
bringToFront("terminal");
