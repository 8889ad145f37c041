// The strip above the text that says why the front file cannot be saved, and offers the way out.
import { Problem } from "../core/api.js";
import { element } from "../core/dom.js";
import { save, saveCopy, settleConflict } from "./saving.js";
import { front, workspaceEvents } from "./workspace.js";

/** @typedef {import("./openfile.js").OpenFile} OpenFile */
/** @typedef {{tone: string, text: string, remedies: Record<string, (file: OpenFile) => unknown>}} Notice */

export const notice = element("div", { class: "file-notice", role: "alert" });

let drawn = "";

/**
 * @param {OpenFile} file
 * @returns {Notice | null}
 */
function noticeFor({ name, trouble, draft, mayWrite, isBinary }) {
  if (trouble === "changed") {
    const text = `${name} has been changed elsewhere, and you have changes of your own.`;
    return { tone: "warning", text, remedies: { "Compare and choose": settleConflict } };
  }
  if (trouble === "destroyed") {
    const text = `${name} has been destroyed or renamed. Its text is still here.`;
    return { tone: "warning", text, remedies: { "Save it again": save, "Save a copy": saveCopy } };
  }
  if (trouble) {
    const text = `Not saved. ${trouble.message} ${trouble instanceof Problem ? trouble.advice.replaceAll("`", "") : ""}`;
    return { tone: "bad", text, remedies: { "Try again": save, "Save a copy": saveCopy } };
  }
  if (draft === "refused") {
    const text = "The browser's store is full or turned off, so your changes would not survive a reload.";
    return { tone: "warning", text, remedies: { "Save now": save } };
  }
  if (mayWrite || isBinary) return null;
  return { tone: "info", text: "You may read this file, but not change it.", remedies: { "Save a copy": saveCopy } };
}

workspaceEvents.addEventListener("state", () => {
  const wanted = front && noticeFor(front);
  if ((wanted?.text ?? "") === drawn) return;
  drawn = wanted?.text ?? "";
  if (!wanted) return notice.replaceChildren();
  const buttons = Object.entries(wanted.remedies).map(([label, remedy]) =>
    element("button", { onclick: () => front && remedy(front) }, label),
  );
  notice.replaceChildren(element("div", { class: `notice row ${wanted.tone}` }, element("p", {}, drawn), ...buttons));
});
