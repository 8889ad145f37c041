// What the operator does to accounts. Each dialog shows the console command that it is about to give.
import { request } from "../core/api.js";
import { askInDialog, labelledField, toast } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { user } from "../core/user.js";
import { CAPABILITIES, USUAL_SETTINGS, commandFor, settingsOf } from "./commands.js";
import { consoleEvents, obey } from "./console.js";

/** @typedef {import("./commands.js").Account} Account */
/** @typedef {import("./commands.js").Settings} Settings */
/** @typedef {import("./console.js").Outcome} Outcome */
/** @typedef {import("../core/dialogs.js").Question} Question */

/** @param {string} command */
function commandBox(command) {
  const line = element("code", {}, command);
  const box = element("div", { class: "command" }, element("span", { class: "eyebrow" }, "Console command"), line);
  return { box, line };
}

/**
 * Asks, and then does the work. If that fails, the dialog stays and says why.
 * @param {Question} question
 * @param {() => Promise<Outcome>} work
 * @returns {Promise<string | null>} the console's answer, or null if the operator cancels
 */
async function carryOut(question, work) {
  let answer = "";
  const submit = async () => {
    const outcome = await work();
    if (outcome.failure) throw new Error(outcome.failure.message);
    answer = outcome.answer;
    // The work goes on even if the dialog is closed meanwhile, and its passwords must not be lost.
    if (isCancelled) showOnce("The command was already under way", answer);
  };
  let isCancelled = false;
  isCancelled = (await askInDialog({ ...question, submit })) === null;
  return isCancelled ? null : answer;
}

/**
 * @param {string} title
 * @param {string | null} answer
 */
async function showOnce(title, answer) {
  if (answer === null) return;
  const address = URL.createObjectURL(new Blob([answer], { type: "text/plain" }));
  const save = element("a", { class: "button", href: address, download: "passwords.txt" }, icon("download"), "Save");
  const lines = element("pre", { class: "answer scroll", tabindex: 0 }, answer);
  const text = "The system cannot show a password again, so pass it on or save it now.";
  const content = element("div", { class: "stack" }, lines, element("div", {}, save));
  await askInDialog({ title, text, content, action: "Done", cancel: null, wide: true });
  URL.revokeObjectURL(address);
}

/** @param {string | null} answer */
function tell(answer) {
  if (answer) toast(answer);
}

/**
 * @param {Question} question
 * @param {string} command
 */
function confirmCommand(question, command) {
  return carryOut({ ...question, content: commandBox(command).box }, () => obey(command));
}

/** @param {Account} account */
const warningIfOwn = (account) => (account.id === user.id ? " This is your own ID." : "");

const SETTING_FIELDS = [
  { name: "PROJECT", label: "Project" },
  { name: "NAME", label: "Name" },
  { name: "DISK", label: "Disk pages", hint: "Empty for the system's quota" },
  { name: "TIME", label: "Processor seconds", hint: "In all. Empty for no limit" },
  { name: "VM", label: "Virtual storage", hint: "In pages. Empty for no limit" },
  { name: "EXPIRES", label: "Last day", hint: "As 2027-06-30. Empty for none" },
];

/**
 * The fields of an account, above the command that they amount to.
 * @param {Account} [account] the one to change; without it, the form is for a new one
 */
function accountForm(account) {
  const before = account ? settingsOf(account) : USUAL_SETTINGS;
  const fields = element(
    "div",
    { class: "account-fields" },
    labelledField({ name: "ID", label: "ID", value: account?.id }),
    ...SETTING_FIELDS.map((field) => labelledField({ ...field, value: before[field.name], optional: true })),
  );
  const inputs = [...fields.querySelectorAll("input")];
  inputs[0].disabled = account !== undefined;
  const boxes = CAPABILITIES.map((value) =>
    element("input", { type: "checkbox", value, checked: before.CAP.split("+").includes(value) }),
  );
  const capabilities = element(
    "fieldset",
    { class: "row" },
    element("legend", {}, "Capabilities"),
    ...boxes.map((box) => element("label", { class: "check" }, box, box.value)),
  );
  const command = () => {
    const after = Object.fromEntries(inputs.map((input) => [input.name, input.value.trim()]));
    after.CAP = boxes.flatMap((box) => (box.checked ? [box.value] : [])).join("+");
    return commandFor(account ? "CHUSER" : "ADDUSER", after.ID, before, after);
  };
  const { box, line } = commandBox(command());
  const oninput = () => (line.textContent = command());
  return { command, content: element("div", { class: "stack", oninput }, fields, capabilities, box) };
}

export async function addAccount() {
  const { command, content } = accountForm();
  const text = "An ID and a project have up to four letters or digits. The system makes up the password.";
  const question = { title: "Add an account", text, content, action: "Add", wide: true };
  await showOnce("The account has been added", await carryOut(question, () => obey(command())));
}

/** @param {Account} account */
export async function changeAccount(account) {
  const { command, content } = accountForm(account);
  const question = { title: `Change ${account.id}`, text: warningIfOwn(account), content, action: "Change" };
  tell(await carryOut({ ...question, wide: true }, () => obey(command())));
}

/** @param {Account} account */
export async function newPassword(account) {
  // The operator would be signed off, and asked for the new password, before there was time to read it.
  if (account.id === user.id) return toast("To change your own password, use the menu at the top right.");
  const text = "The present password stops working, and browsers that used it are signed off.";
  const question = { title: `A new password for ${account.id}?`, text, action: "Make a password" };
  await showOnce("The new password", await confirmCommand(question, `CHUSER ${account.id} PW=RANDOM`));
}

/** @param {Account} account */
export async function suspend(account) {
  const text = `It keeps its files, but cannot sign on until you reinstate it.${warningIfOwn(account)}`;
  const question = { title: `Suspend ${account.id}?`, text, action: "Suspend" };
  tell(await confirmCommand(question, `CHUSER ${account.id} SUSPENDED=YES`));
}

/** @param {Account} account */
export async function reinstate(account) {
  const question = { title: `Reinstate ${account.id}?`, text: "It may then sign on again.", action: "Reinstate" };
  tell(await confirmCommand(question, `CHUSER ${account.id} SUSPENDED=NO`));
}

/** @param {Account} account */
export async function remove(account) {
  const whose = account.name ? `${account.id} (${account.name})` : account.id;
  const text = `All the files and jobs of ${whose} are destroyed too, for good.${warningIfOwn(account)}`;
  const question = { title: `Remove ${account.id}?`, text, action: "Remove", danger: true };
  tell(await confirmCommand(question, `DELUSER ${account.id} OK`));
}

export async function addClass() {
  const chooser = element("input", { type: "file", accept: ".csv,.tsv,.txt", required: true });
  const { box, line } = commandBox("ADDCLASS class.csv");
  chooser.addEventListener("change", () => (line.textContent = `ADDCLASS ${chooser.files?.[0]?.name ?? "class.csv"}`));
  const example = "ID,Project,Name\nS001,CS10,Ada Lovelace\nS002,CS10,Alan Turing";
  const columns = "It may also have the columns Password, Disk, Time, VM, Expires and Capabilities.";
  const content = element(
    "div",
    { class: "stack" },
    element("pre", { class: "answer" }, example),
    element("p", { class: "hint" }, `${columns} If any row is wrong, no account is made.`),
    element("label", { class: "field" }, "Class list", chooser),
    box,
    element("p", { class: "notice info while-busy" }, "Making the accounts. A large class may take a minute."),
  );
  const send = async () => {
    const reply = await request("POST", "operator/class", { body: chooser.files?.[0] });
    consoleEvents.dispatchEvent(new Event("obeyed"));
    return reply.json();
  };
  const question = { title: "Add a class", text: "Save a spreadsheet like this one as CSV.", content };
  await showOnce("The class has been added", await carryOut({ ...question, action: "Add them all" }, send));
}
