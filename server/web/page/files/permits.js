// The dialog that shows who may use a file, and changes it. It shows the $PERMIT command that it amounts to.
import { ask } from "../core/api.js";
import { askInDialog, showProblem } from "../core/dialogs.js";
import { element } from "../core/dom.js";
import { iconButton } from "../core/icons.js";
import { user } from "../core/user.js";
import { announceChange, pathOf } from "./store.js";

/** @typedef {{accessor: string, access: string}} Permit in the words of $PERMIT */

/** @type {Record<string, string>} */
const ACCESSES = {
  READ: "Read it",
  RW: "Read and change it",
  RUN: "Run it, but not read it",
  FULL: "Do all but change its permits",
  UNLIMITED: "Do everything",
  NONE: "Do nothing",
};

/** @param {string} accessor */
function describeAccessor(accessor) {
  if (accessor === "OTHERS") return "Everyone else";
  return accessor === user.id ? `${accessor} (you)` : accessor.replace(/^PROJECT=/, "Project ");
}

/**
 * @param {Permit[]} permits
 * @param {(accessor: string) => unknown} remove
 */
function permitTable(permits, remove) {
  const rows = permits.map(({ accessor, access }) =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, describeAccessor(accessor)),
      element("td", {}, access in ACCESSES ? `may ${ACCESSES[access].toLowerCase()}` : access),
      element(
        "td",
        {},
        iconButton("trash", `Remove the permit for ${accessor}`, () => remove(accessor)),
      ),
    ),
  );
  if (rows.length === 0) return element("p", { class: "muted" }, "It has no permits, so only its owner may use it.");
  return element("table", { class: "permits", "aria-label": "Present permits" }, element("tbody", {}, ...rows));
}

/**
 * @param {string} label
 * @param {Record<string, string>} choices the words for each value
 */
function choiceField(label, choices) {
  const options = Object.entries(choices).map(([value, words]) => element("option", { value }, words));
  const select = element("select", { "aria-label": label }, ...options);
  return { select, field: element("label", { class: "field" }, label, select) };
}

/**
 * The fields for one more permit.
 * @param {string} name
 */
function permitForm(name) {
  const who = choiceField("Who", { "": "One user", "PROJECT=": "A project", OTHERS: "Everyone else" });
  const what = choiceField("May", ACCESSES);
  const named = element("input", { required: true, autofocus: true, autocomplete: "off", spellcheck: "false" });
  const namedLabel = element("span");
  const namedField = element("label", { class: "field" }, namedLabel, named);
  const command = element("code", { class: "permit-command" });

  const wanted = () => {
    const accessor = who.select.value + (named.disabled ? "" : named.value.trim().toUpperCase());
    return { access: what.select.value, accessor };
  };
  const update = () => {
    namedField.hidden = named.disabled = who.select.value === "OTHERS";
    namedLabel.textContent = who.select.value === "" ? "User ID" : "Project";
    command.textContent = `$PERMIT ${name} ${wanted().access} ${wanted().accessor}`;
  };
  update();
  const fields = element("div", { class: "permit-fields", oninput: update }, who.field, namedField, what.field);
  const same = element(
    "div",
    { class: "field" },
    element("span", { class: "hint" }, "The same, as a command:"),
    command,
  );
  return { parts: [fields, same], wanted, firstField: who.select };
}

/**
 * @param {string} name
 * @returns {Promise<void>}
 */
export async function permitFile(name) {
  const path = `${pathOf(name)}/permits`;
  const present = element("div");
  const form = permitForm(name);
  /** @type {(reply: {permits: Permit[]}) => void} */
  const show = ({ permits }) => present.replaceChildren(permitTable(permits, remove));
  /** @param {Permit} permit */
  const change = (permit) => ask("POST", path, permit).then(show).then(announceChange);
  /** @param {string} accessor */
  const remove = (accessor) => change({ access: "DEFAULT", accessor }).then(() => form.firstField.focus(), showProblem);

  show(await ask("GET", path));
  const content = element("div", { class: "stack" }, present, element("h3", {}, "Add a permit"), ...form.parts);
  const question = { title: `Who may use ${name}`, content, action: "Permit", cancel: "Close" };
  // The dialog comes back after each change, to show the result.
  if (await askInDialog({ ...question, submit: () => change(form.wanted()) })) await permitFile(name);
}
