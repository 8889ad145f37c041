// The form for a new job: a deck that is typed, or one of the user's files.
import { ask } from "../core/api.js";
import { handleForm, toast } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { user } from "../core/user.js";
import { backToList } from "./job.js";

const exampleDeck = () => `$SIGNON ${user.id} TIME=10 PAGES=20 'Square roots'
$RUN *FTN
      DO 10 N = 1, 12
      ROOT = SQRT(FLOAT(N))
   10 WRITE (6, 20) N, ROOT
   20 FORMAT (' The square root of', I3, ' is', F9.5)
      END
$ENDFILE
$RUN -LOAD
$SIGNOFF
`;

const typing = { class: "code", spellcheck: "false", autocapitalize: "off", autocomplete: "off", wrap: "off" };
const deck = element("textarea", { ...typing, rows: 14, "aria-label": "Deck" });
const file = element("select", { "aria-label": "File" });
const data = element("textarea", { ...typing, rows: 5, "aria-label": "Data cards" });

/** @type {(control: HTMLElement, hint: string) => HTMLElement} */
function field(control, hint) {
  const label = element("label", { class: "field" }, control.ariaLabel, control);
  control.setAttribute("aria-description", hint);
  return element("div", { class: "field" }, label, element("span", { class: "hint" }, hint));
}

const typedPart = field(deck, "What you would type at a terminal, one card to a line. It needs no password.");
const filePart = element(
  "div",
  { class: "stack", hidden: true },
  field(file, "A deck goes in as it is, as by $SUBMIT. A source file is translated, and then run."),
  field(data, "What the program reads, if it reads anything."),
);
const typedTab = element("button", { type: "button", onclick: () => choose(false) }, "Type a deck");
const fileTab = element("button", { type: "button", onclick: () => choose(true) }, "Use a file");

/** @param {boolean} usesFile */
function choose(usesFile) {
  typedPart.hidden = usesFile;
  filePart.hidden = !usesFile;
  typedTab.ariaPressed = String(!usesFile);
  fileTab.ariaPressed = String(usesFile);
  if (usesFile) offerFiles();
}

/** Fills in the list of files, if it is on show. If it cannot be had, the list of jobs tells why. */
export async function offerFiles() {
  if (filePart.hidden) return;
  /** @type {{name: string}[]} */
  const files = await ask("GET", "files").catch(() => []);
  const chosen = file.value;
  file.replaceChildren(...files.map(({ name }) => element("option", { selected: name === chosen }, name)));
  if (files.length === 0) file.append(element("option", { value: "" }, "You have no files yet"));
}

/**
 * Submits a job, and shows it.
 * @param {{commands: string} | {file: string, data?: string}} job
 */
export async function submitJob(job) {
  const { receipt } = await ask("POST", "jobs", job);
  toast(`Job ${receipt} has been submitted.`);
  location.hash = `#batch/${receipt}`;
}

function submitForm() {
  if (filePart.hidden) return submitJob({ commands: deck.value });
  if (!file.value) throw new Error("Make a file in the Work view first, or type a deck.");
  return submitJob({ file: file.value, data: data.value });
}

export function makeForm() {
  const form = element(
    "form",
    { class: "stack card" },
    element("div", { class: "tabs" }, typedTab, fileTab),
    typedPart,
    filePart,
    element(
      "div",
      { class: "row" },
      element("button", { class: "primary" }, "Submit"),
      element("span", { class: "spacer" }),
      element("a", { href: "#manual/batch" }, "More about decks"),
    ),
  );
  deck.value = exampleDeck();
  choose(false);
  handleForm(form, submitForm);
  const lead = "A batch job runs while you do something else, even after you sign off. What it prints is kept for you.";
  return element(
    "section",
    { class: "new-job scroll", "aria-label": "New job", tabindex: -1 },
    backToList(),
    element("div", { class: "page" }, element("h1", {}, "A new job"), element("p", { class: "lead" }, lead), form),
  );
}
