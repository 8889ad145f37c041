// Values that can be changed: each is a button, which asks for the new value and types MODIFY.
import { askInDialog, toast } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { mode } from "../terminal/session.js";
import { markChange, presentValue } from "./changes.js";
import { inTurn, tell } from "./commands.js";

/** @typedef {{key: string, location: string, value: string}} Value The location is as SDS would take it. */

/**
 * A value in quotes takes the type of its location. One with a type of its own, as X'FF', is left as it is.
 * @param {string} typed
 */
function asOperand(typed) {
  return /^[a-z]'.*'$/i.test(typed) ? typed : `'${typed.replace(/^'(.*)'$/, "$1").replaceAll("'", "''")}'`;
}

/** @param {Value} value */
async function modify({ key, location, value }) {
  if (mode() !== "SDS") return toast("A value can be changed only while the program is stopped.");
  const hint = "Write it as it is shown, or with a type, as X'FF' or C'AB'.";
  const answers = await askInDialog({
    title: `Change ${location}`,
    fields: [{ name: "value", label: "New value", value, hint }],
    action: "Change",
  });
  if (answers === null || answers.value === value) return;
  await inTurn(() => tell(`MODIFY ${location} ${asOperand(answers.value.trim())}`));
  if (presentValue(key) === value) toast(`${location} is unchanged. See what SDS has said in the terminal.`);
}

/**
 * @param {Value} value
 * @param {string} kind its class
 * @param {...import("../core/dom.js").Child} children
 */
export function valueButton(value, kind, ...children) {
  const attributes = { class: `value ${kind}`, "data-key": value.key, onclick: () => modify(value) };
  return markChange(element("button", attributes, ...children), value.key);
}
