// What a user who is signed on does about it: change the password, sign off, or renew a sign-on that has ended.
import { ask } from "../core/api.js";
import {
  askInDialog,
  confirmInDialog,
  handleForm,
  labelledField,
  openDialog,
  showProblem,
  toast,
} from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { icon, iconButton } from "../core/icons.js";
import { signOff, signOn, user, userEvents } from "../core/user.js";

/** The form that asks for an ID and a password. */
export function signOnForm() {
  const form = element(
    "form",
    { class: "stack" },
    labelledField({ name: "id", label: "User ID", value: user.id, autocomplete: "username" }),
    labelledField({ name: "password", label: "Password", type: "password", autocomplete: "current-password" }),
    element("div", { class: "actions" }, element("button", { class: "primary" }, "Sign on")),
  );
  const [idField, passwordField] = form.querySelectorAll("input");
  handleForm(form, async (answers) => {
    passwordField.value = "";
    passwordField.focus();
    await signOn(answers);
  });
  return { form, focus: () => (idField.value ? passwordField : idField).focus() };
}

let isRenewing = false;

export function renewSignOn() {
  askForPassword(
    "Your sign-on has ended, as it does after a restart, a long rest or a new password. Your edits are kept.",
  );
}

/**
 * Asks over the page, which stays as it is.
 * @param {string} why
 */
function askForPassword(why) {
  if (isRenewing) return;
  isRenewing = true;
  const title = "Sign on again";
  const { form, focus } = signOnForm();
  form.prepend(element("h2", {}, title), element("p", {}, why));
  form.lastElementChild?.prepend(element("button", { type: "button", onclick: confirmSignOff }, "Sign off"));
  const dialog = element("dialog", { "aria-label": title }, form);

  // The dialog can be put aside to copy something from the page. The next request brings it back.
  const close = () => dialog.close();
  userEvents.addEventListener("signed-on", close);
  dialog.addEventListener("close", () => {
    userEvents.removeEventListener("signed-on", close);
    isRenewing = false;
  });
  openDialog(dialog);
  focus();
}

async function changePassword() {
  const isChanged = await askInDialog({
    title: "Change your password",
    text: "Other browsers that are signed on with your ID will have to sign on again.",
    fields: [
      { name: "old", label: "Present password", type: "password", autocomplete: "current-password" },
      { name: "new", label: "New password", type: "password", autocomplete: "new-password" },
      { name: "again", label: "New password again", type: "password", autocomplete: "new-password" },
    ],
    action: "Change password",
    submit: (answers) => {
      if (answers.new !== answers.again) throw new Error("The two new passwords are not the same.");
      return ask("POST", "password", { old: answers.old, new: answers.new });
    },
  });
  if (isChanged) toast("Your password has been changed.");
}

/** What the parts say that signing off would lose, or nothing. */
function workAtRisk() {
  /** @type {string[]} */
  const sentences = [];
  userEvents.dispatchEvent(new CustomEvent("signing-off", { detail: sentences }));
  return sentences.join(" ");
}

async function confirmSignOff() {
  const text = workAtRisk();
  if (text && !(await confirmInDialog({ title: "Sign off?", text, action: "Sign off", danger: true }))) return;
  await signOff(isRenewing).catch(showProblem);
}

/** After $SIGNOFF the page is cleared, unless it holds work that only a new sign-on can save. */
export function followSignOffCommand() {
  if (workAtRisk()) askForPassword("You have signed off, but some of your work is not saved. Sign on to save it.");
  else signOff(true);
}

/** The right-hand end of the bar at the top: a button, and the menu that it opens. */
export function accountControls() {
  const chooseTheme = () => dispatchEvent(new Event("choose-theme"));
  const themeButton = iconButton("theme", "Light or dark", chooseTheme);
  const button = element("button", { class: "quiet account-button", hidden: true });
  const menu = element("div", { class: "account-menu", hidden: true, tabindex: -1 });
  const holder = element("div", { class: "account" }, button, menu);

  const setOpen = (/** @type {boolean} */ isOpen) => {
    menu.hidden = !isOpen;
    button.ariaExpanded = String(isOpen);
  };
  const close = () => {
    button.focus();
    setOpen(false);
  };
  setOpen(false);
  button.addEventListener("click", () => setOpen(Boolean(menu.hidden)));
  holder.addEventListener("keydown", (event) => event.key === "Escape" && close());
  for (const type of ["pointerdown", "focusin"]) {
    addEventListener(type, (event) => holder.contains(/** @type {Node} */ (event.target)) || setOpen(false));
  }

  /** @type {(picture: import("../core/icons.js").IconName, label: string, act: () => unknown) => HTMLElement} */
  const item = (picture, label, act) => {
    const onclick = () => {
      close();
      act();
    };
    return element("button", { class: "quiet", onclick }, icon(picture), label);
  };
  userEvents.addEventListener("signed-on", () => {
    themeButton.hidden = true;
    button.hidden = false;
    button.ariaLabel = `Account ${user.id}`;
    button.replaceChildren(icon("user"), element("span", { class: "code" }, user.id));
    const project = element("span", { class: "hint" }, `Project ${user.project}`);
    menu.replaceChildren(
      element("p", {}, element("strong", {}, user.name || user.id), project),
      item("theme", "Light or dark", chooseTheme),
      item("key", "Change password", changePassword),
      item("leave", "Sign off", confirmSignOff),
    );
  });
  return [themeButton, holder];
}
