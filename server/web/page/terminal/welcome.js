// What a first visit is offered: the tutorial, and a sample to run. The offer stays until it is taken or dismissed,
// or the user translates a program without it.
import { element } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { mode, onMode, onReport, typeLines } from "./session.js";

const SAMPLE_COMMANDS = ["$RUN *FTN SCARDS=*PI.F", "$RUN -LOAD"];

/**
 * @param {() => void} whenGone
 * @returns {HTMLElement | null}
 */
export function welcome(whenGone) {
  if (localStorage.getItem("welcomed")) return null;
  const withdraw = () => {
    localStorage.setItem("welcomed", "yes");
    offer.remove();
  };
  const dismiss = () => {
    withdraw();
    whenGone();
  };
  const runSample = () => {
    typeLines(SAMPLE_COMMANDS);
    dismiss();
  };
  const sample = element("button", { onclick: runSample }, icon("play"), "Run a sample");
  // Anyone else who is asking for a line would take the commands as data.
  onMode(() => (sample.disabled = mode() !== "MTS"));
  onReport("translation", withdraw);
  const offer = element(
    "div",
    { class: "terminal-welcome" },
    element("p", {}, element("strong", {}, "New to MTS?"), " Learn it in twenty minutes, or watch it work out π."),
    element(
      "div",
      { class: "row" },
      element("a", { class: "button", href: "#manual/tutorial", onclick: dismiss }, icon("book"), "Tutorial"),
      sample,
    ),
    iconButton("close", "Dismiss", dismiss),
  );
  return offer;
}
