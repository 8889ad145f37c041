// The terminal's pane: the transcript with the input after its prompt, the keys as buttons, and the link's state.
import { element, load } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { reveal } from "../core/panes.js";
import { followSignOffCommand } from "../signon/account.js";
import { remember } from "./history.js";
import { choicesShown, completeWord, input, interrupt, recallLine } from "./input.js";
import { acknowledge, beginLink, linkEvents, reconnect } from "./link.js";
import { endOfFile, mode, onMode, onTyped } from "./session.js";
import * as transcript from "./transcript.js";
import { welcome } from "./welcome.js";

/** @type {Record<import("./link.js").State, {words: string, remedy?: string}>} */
const STATES = {
  connecting: { words: "Connecting…" },
  open: { words: "" },
  retrying: { words: "No connection. Trying again…", remedy: "Try now" },
  expired: { words: "Your sign-on has ended.", remedy: "Sign on again" },
  elsewhere: { words: "This session has moved to another tab.", remedy: "Bring it here" },
  refused: { words: "No session could be begun.", remedy: "Try again" },
  ended: { words: "The session has ended.", remedy: "New session" },
};

/** A view that is this near the end of the transcript follows new output. */
const NEAR_END_PIXELS = 24;

const entry = element("div", { class: "terminal-entry" }, transcript.unfinished, input);
const paper = element(
  "div",
  { class: "terminal-paper", tabindex: 0, role: "group", "aria-label": "Transcript" },
  transcript.lines,
  entry,
  choicesShown,
);
const stateWords = element("span", { role: "status" });
const remedy = element("button", { onclick: () => focusAfter(reconnect) });
const stateLine = element("div", { class: "terminal-state row" }, stateWords, remedy);
const busyMark = element("span", { class: "terminal-busy" }, "Working");

let isFollowing = true;
let lastScrollTop = 0;
let isDrawDue = false;
let written = 0;

function follow() {
  if (!isFollowing) return;
  paper.scrollTop = paper.scrollHeight;
  lastScrollTop = paper.scrollTop;
}

// Only a move upward stops the following: the end also runs away when output comes, or the pane shrinks.
function noteScroll() {
  if (paper.scrollHeight - paper.scrollTop - paper.clientHeight < NEAR_END_PIXELS) isFollowing = true;
  else if (paper.scrollTop < lastScrollTop) isFollowing = false;
  lastScrollTop = paper.scrollTop;
}

// The server is told only of what has been drawn, so it sends no faster than this browser can draw.
function draw() {
  isDrawDue = false;
  transcript.draw().forEach(remember);
  acknowledge(written);
  follow();
}

/** @param {{text: string, upTo: number}} output */
function takeOutput({ text, upTo }) {
  transcript.write(text);
  written = upTo;
  // A tab that is out of sight gets no frames, and its program should not wait for them.
  if (document.hidden) return draw();
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

/** @param {{state: import("./link.js").State, message: string}} change */
function showState({ state, message }) {
  stateWords.textContent = message || STATES[state].words;
  remedy.textContent = STATES[state].remedy ?? "";
  remedy.hidden = !STATES[state].remedy;
  stateLine.dataset.state = busyMark.dataset.state = state;
}

/** @param {() => unknown} act */
function focusAfter(act) {
  act();
  input.focus({ preventScroll: true });
}

function hasSelection() {
  const isInInput = document.activeElement === input && input.selectionStart !== input.selectionEnd;
  return isInInput || Boolean(getSelection()?.toString());
}

/** @param {KeyboardEvent} event */
function takeKey(event) {
  const { key, ctrlKey, metaKey, altKey, shiftKey } = event;
  if (key === "Pause" || (key.toLowerCase() === "c" && ctrlKey && !shiftKey && !altKey && !hasSelection())) {
    event.preventDefault();
    focusAfter(interrupt);
  } else if (event.target === paper && (ctrlKey || metaKey ? key === "v" : key.length === 1)) {
    // One who has selected some text can go on typing or pasting without a click.
    input.focus();
  }
}

/** @type {(label: string, keys: string, act: () => unknown) => HTMLElement} */
function keyButton(label, keys, act) {
  const attributes = { class: "quiet", "data-keys": keys, "aria-description": keys, onclick: () => focusAfter(act) };
  return element("button", attributes, label);
}

/** A touch screen's keyboard has neither arrows nor Tab. */
function touchKeys() {
  const earlier = iconButton("up", "Earlier line", () => focusAfter(() => recallLine(1)));
  const completing = iconButton("step", "Complete the name", () => focusAfter(completeWord));
  return element("span", { class: "terminal-touch-keys" }, earlier, completing);
}

/** The first stop of the Tab key, which spares a journey through the files and the editor. */
function skipButton() {
  const onclick = () => focusAfter(() => reveal("terminal"));
  return element("button", { class: "skip", onclick }, "Go to the terminal");
}

function listen() {
  paper.addEventListener("scroll", noteScroll);
  paper.addEventListener("click", () => hasSelection() || input.focus({ preventScroll: true }));
  const resizing = new ResizeObserver(follow);
  resizing.observe(paper);
  resizing.observe(choicesShown);
  document.addEventListener("visibilitychange", () => isDrawDue && draw());

  onMode(() => busyMark.classList.toggle("shown", mode() === "busy"));
  onTyped(() => {
    isFollowing = true;
    follow();
  });
  linkEvents.on("output", takeOutput);
  linkEvents.on("state", showState);
  linkEvents.on("opened", ({ from }) => (written = from));
  linkEvents.on("gap", () => transcript.remark("Some output was lost while the network was down"));
  linkEvents.on("lost", () => {
    transcript.remark("End of session");
    follow();
  });
  linkEvents.on("signed-off", followSignOffCommand);
}

/** @param {HTMLElement} container */
export async function mount(container) {
  await load("terminal/terminal.css");
  const toolbar = element(
    "div",
    { class: "toolbar" },
    element("h2", {}, "Terminal"),
    busyMark,
    element("span", { class: "spacer" }),
    touchKeys(),
    keyButton("Attention", "Ctrl-C", interrupt),
    keyButton("End of file", "Ctrl-D", endOfFile),
  );
  container.append(toolbar, welcome(() => input.focus()) ?? "", paper, stateLine);
  container.addEventListener("keydown", takeKey);
  // It stands outside the pane, so that it is heard even when a phone shows another.
  document.querySelector("main")?.append(transcript.announcer);
  document.querySelector(".masthead")?.prepend(skipButton());
  showState({ state: "connecting", message: "" });
  listen();
  beginLink();
  // On a touch screen the focus would raise a keyboard over half of the page.
  if (matchMedia("(pointer: coarse)").matches) return;
  if (document.activeElement === document.body || document.activeElement?.closest("[hidden]")) input.focus();
}
