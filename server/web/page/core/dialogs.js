// Dialogs, which ask something and wait, and toasts, which say something and go away.
import { Problem } from "./api.js";
import { element } from "./dom.js";

const TOAST_MILLISECONDS = 5000;
const MOST_TOASTS = 3;

// A screen reader announces only what is added to a live region that was there before.
const toasts = document.body.appendChild(element("div", { class: "toasts", role: "status" }));

/** @param {string} text */
export function toast(text) {
  const shown = toasts.appendChild(element("div", {}, text));
  if (toasts.children.length > MOST_TOASTS) toasts.firstChild?.remove();
  setTimeout(() => shown.remove(), TOAST_MILLISECONDS);
}

/**
 * @typedef {object} Field
 * @property {string} name its key among the answers
 * @property {string} label
 * @property {string} [value]
 * @property {string} [type] that of an input element
 * @property {string} [hint]
 * @property {string} [autocomplete]
 * @property {boolean} [optional]
 * @property {string[]} [choices] makes it a list to choose from
 */

/** @typedef {Record<string, string>} Answers */

/**
 * @typedef {object} Question
 * @property {string} title
 * @property {string} [text]
 * @property {Node} [content] anything more to show; its named controls are among the answers
 * @property {Field[]} [fields]
 * @property {string} [action] the label of the button that agrees
 * @property {string | null} [cancel] the label of the one that does not, or null for none
 * @property {boolean} [danger] the action cannot be undone
 * @property {boolean} [wide]
 * @property {(answers: Answers) => unknown} [submit] does the work. What it throws is shown, and the dialog stays
 */

/**
 * A control with its label.
 * @param {Field} field
 */
export function labelledField({ name, label, value, type = "text", hint, autocomplete = "off", optional, choices }) {
  const typing = { type, value, autocomplete, required: !optional, spellcheck: "false", autocapitalize: "off" };
  const control = choices
    ? element("select", { name }, ...choices.map((choice) => element("option", { selected: choice === value }, choice)))
    : element("input", { name, ...typing });
  const labelled = element("label", { class: "field" }, label, control);
  if (!hint) return labelled;
  control.setAttribute("aria-description", hint);
  return element("div", { class: "field" }, labelled, element("span", { class: "hint" }, hint));
}

/**
 * Has `submit` called with a form's answers, once at a time, and shows its failure above the form's last child.
 * @param {HTMLFormElement} form
 * @param {(answers: Answers) => unknown} submit
 */
export function handleForm(form, submit) {
  const failure = element("p", { class: "notice bad", role: "alert", hidden: true });
  form.lastElementChild?.before(failure);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.ariaBusy) return;
    form.ariaBusy = "true";
    failure.hidden = true;
    try {
      await submit(Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, String(value)])));
    } catch (problem) {
      failure.textContent = problem instanceof Error ? problem.message : String(problem);
      failure.hidden = false;
    }
    form.ariaBusy = null;
  });
}

/**
 * Shows a dialog over the page, and removes it when it is closed.
 * @param {HTMLDialogElement} dialog
 */
export function openDialog(dialog) {
  document.body.append(dialog);
  dialog.showModal();
  dialog.addEventListener("close", () => {
    dialog.remove();
    // Chromium gives a field its focus back without its caret, and what is then typed goes nowhere.
    const focused = document.activeElement;
    if (!(focused instanceof HTMLInputElement || focused instanceof HTMLTextAreaElement)) return;
    focused.blur();
    focused.focus({ preventScroll: true });
  });
}

/**
 * As in `askInDialog({ title: "New file", fields: [{ name: "name", label: "Name" }], action: "Create", submit })`.
 * @param {Question} question
 * @returns {Promise<Answers | null>} null if the user cancels
 */
export function askInDialog({ title, text, content, fields = [], action = "OK", cancel = "Cancel", ...more }) {
  const { danger, wide, submit } = more;
  const dialog = element("dialog", { "aria-label": title, class: wide && "wide" });
  // Where there is nothing to fill in, Enter does what is safe.
  const asksOnly = fields.length === 0 && !content;
  const refusal = { type: "button", autofocus: asksOnly && danger, onclick: () => dialog.close() };
  const agreement = { class: danger ? "primary danger" : "primary", autofocus: asksOnly && !danger };
  const form = element(
    "form",
    { class: "stack" },
    element("h2", {}, title),
    text ? element("p", {}, text) : null,
    content,
    ...fields.map(labelledField),
    element(
      "div",
      { class: "actions" },
      cancel && element("button", refusal, cancel),
      element("button", agreement, action),
    ),
  );
  dialog.append(form);
  openDialog(dialog);
  if (document.activeElement instanceof HTMLInputElement) document.activeElement.select();

  return new Promise((resolve) => {
    handleForm(form, async (answers) => {
      await submit?.(answers);
      dialog.close();
      resolve(answers);
    });
    dialog.addEventListener("close", () => resolve(null));
  });
}

/**
 * As in `confirmInDialog({ title: "Destroy NOTES?", action: "Destroy", danger: true })`.
 * @param {Question} question
 */
export async function confirmInDialog(question) {
  return (await askInDialog(question)) !== null;
}

/**
 * Tells of a failure, with the catalog's advice.
 * @param {unknown} problem whatever was caught
 * @param {string} [title]
 */
export async function showProblem(problem, title = "That could not be done") {
  // The page is already asking for the password.
  if (problem instanceof Problem && problem.error === "NOT_SIGNED_ON") return;
  const text = problem instanceof Error ? problem.message : String(problem);
  const advice = problem instanceof Problem ? problem.advice : "";
  const content = advice ? element("p", { class: "muted" }, advice) : undefined;
  await askInDialog({ title, text, content, action: "Close", cancel: null });
}
