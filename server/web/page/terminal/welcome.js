// What a first visit is offered: the tutorial, and a sample to run. The offer stays until it is taken or dismissed.
import { element } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { typeLines } from "./session.js";

const SAMPLE_COMMANDS = ["$RUN *FTN SCARDS=*PI.F", "$RUN -LOAD"];

/**
 * @param {() => void} whenGone
 * @returns {HTMLElement | null}
 */
export function welcome(whenGone) {
  if (localStorage.getItem("welcomed")) return null;
  const dismiss = () => {
    localStorage.setItem("welcomed", "yes");
    offer.remove();
    whenGone();
  };
  const runSample = () => {
    typeLines(SAMPLE_COMMANDS);
    dismiss();
  };
  const offer = element(
    "div",
    { class: "terminal-welcome" },
    element("p", {}, element("strong", {}, "New to MTS?"), " Learn it in twenty minutes, or watch it work out π."),
    element(
      "div",
      { class: "row" },
      element("a", { class: "button", href: "#manual/tutorial", onclick: dismiss }, icon("book"), "Tutorial"),
      element("button", { onclick: runSample }, icon("play"), "Run a sample"),
    ),
    iconButton("close", "Dismiss", dismiss),
  );
  return offer;
}
