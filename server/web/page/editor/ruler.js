// The scale of card columns above the text, with the tab stops and the cursor's column marked on it.
import { element } from "../core/dom.js";

const COLUMNS = 80;

const scale = element("div", { class: "scale" });
const pointer = element("span", { class: "pointer" });
export const ruler = element("div", { class: "ruler", "aria-hidden": "true" }, scale);

/**
 * The scale reads ····+···10····+···20, as on a coding form.
 * @param {import("./languages.js").Language} language
 */
export function drawRuler({ stops }) {
  const marks = Array.from({ length: COLUMNS }, (_, index) => {
    const column = index + 1;
    const mark = `····+···${Math.ceil(column / 10)}0`[index % 10];
    return stops.includes(column) ? element("span", { class: "stop" }, mark) : mark;
  });
  scale.replaceChildren(...marks, pointer);
  scale.normalize();
}

/** @param {CodeMirror.Editor} view */
export function followCursor(view) {
  const cursor = view.cursorCoords(true, "local").left;
  const margin = view.cursorCoords({ line: view.getCursor().line, ch: 0 }, "local").left;
  ruler.style.paddingLeft = `${view.getGutterElement().offsetWidth}px`;
  scale.style.left = `${margin - view.getScrollInfo().left}px`;
  pointer.style.left = `${cursor - margin}px`;
}
