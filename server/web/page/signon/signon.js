// The first thing that a visitor sees: what MTS is, and the form for signing on.
import { element, load } from "../core/dom.js";
import { signOnForm } from "./account.js";

const { form, focus } = signOnForm();

/** The first character of each line tells who is speaking, and that is worth seeing before anything else. */
const SPECIMEN = [
  ["#", "$RUN *HELLO PAR=world", "typed"],
  ["#", "Execution begins", ""],
  [" ", "Hello from the 360/67:WORLD", ""],
];

/** @param {HTMLElement} container */
export async function mount(container) {
  await load("signon/signon.css");
  const lines = SPECIMEN.map(([prefix, text, kind]) => element("div", { class: kind }, element("b", {}, prefix), text));
  const about = element(
    "div",
    { class: "signon-about" },
    element("h1", {}, "The Michigan Terminal System"),
    element(
      "p",
      {},
      "From 1967, MTS let a whole university share one IBM System/360 Model 67. Here it is, rebuilt: " +
        "write assembler and FORTRAN, run and debug them, and watch time-sharing at work.",
    ),
    element("div", { class: "signon-specimen", "aria-hidden": "true" }, ...lines),
  );
  const manual = element("a", { href: "#manual" }, "read the manual");
  const help = element(
    "p",
    { class: "hint" },
    "Your teacher, or whoever runs this server, gives out IDs. You can ",
    manual,
    " without one.",
  );
  const entry = element("div", { class: "signon-entry" }, element("h2", {}, "Sign on"), form, help);
  container.append(about, entry);
}

export const show = focus;
