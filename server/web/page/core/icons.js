// The icons: strokes on a square of 16 units, in the colour of the text around them.
import { element, shape } from "./dom.js";

const RING = "M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 0 0 0-12.5";

const PATHS = {
  back: "M10 3.5 5.5 8l4.5 4.5",
  batch: "M2 7h12v6.5H2zM3.5 4.75h9M5 2.5h6",
  book: "M8 4.5C7 3.2 5 2.8 2 3v9.5c3-.2 5 .2 6 1.3 1-1.1 3-1.5 6-1.3V3c-3-.2-5 .2-6 1.5v9",
  bug: "M5 6h6v4.5a3 3 0 0 1-6 0zM6 6V4.5a2 2 0 0 1 4 0V6M2 9h3m6 0h3M2.5 5 5 6.5M13.5 5 11 6.5M3 13.5l2.3-1.7m7.7 1.7-2.3-1.7",
  check: "m3 8.5 3.3 3.3L13 4.5",
  close: "m4 4 8 8m0-8-8 8",
  down: "M4 6.2 8 10l4-3.8",
  download: "M8 2.5v8M4.8 7.5 8 10.7l3.2-3.2M2.5 13.5h11",
  edit: "m2.5 13.5.8-3.3 7.7-7.7 2.5 2.5-7.7 7.7zM9.5 4 12 6.5",
  file: "M3.5 1.75H9l3.5 3.5v9h-9zM9 2v3.5h3.3",
  folder: "M1.75 3.25H6L7.5 5h6.75v8H1.75z",
  forward: "M6 3.5 10.5 8 6 12.5",
  info: `${RING}M8 7.5V11M8 5v.1`,
  key: "M5 8a2.75 2.75 0 1 0 0 5.5A2.75 2.75 0 0 0 5 8M7 8.8l6-6.3m-2 2.2 2 2",
  leave: "M6.5 2.5h-4v11h4M6.5 8H14m-3-3 3 3-3 3",
  lock: "M3.5 7h9v6.75h-9zM5.5 7V4.75a2.5 2.5 0 0 1 5 0V7",
  machine: "M4 4h8v8H4zM6.5 1.5V4m3-2.5V4m-3 8v2.5m3-2.5v2.5M1.5 6.5H4m-2.5 3H4m8-3h2.5M12 9.5h2.5",
  more: "M3 7.6v.8m5-.8v.8m5-.8v.8",
  operator: "M2 4.5h6m3 0h3M2 11.5h3m3 0h6M8 2.75h3v3.5H8zM5 9.75h3v3.5H5z",
  pause: "M5.5 3.5v9m5-9v9",
  play: "M4.5 2.75v10.5L13 8z",
  plus: "M8 3v10M3 8h10",
  refresh: "M13.3 9.5A5.5 5.5 0 1 1 12.8 5.3M13.25 2v3.5h-3.5",
  save: "M2.5 2.5H11L13.5 5v8.5h-11zM5 13.5V9h6v4.5M5.5 2.5v3h4",
  search: "M7 2.25a4.75 4.75 0 1 0 0 9.5 4.75 4.75 0 0 0 0-9.5M10.5 10.5 14 14",
  step: "M3.5 3.5v9L10 8zM12.75 3.5v9",
  stop: "M3.75 3.75h8.5v8.5h-8.5z",
  terminal: "m2.5 4 4 4-4 4M8.5 12.5h5",
  theme: `${RING}v12.5M10 3v10m2-9v8`,
  trash: "M2.5 4.25h11M6 4V2.25h4V4M4 4.5l.6 9.25h6.8L12 4.5",
  up: "M4 9.8 8 6l4 3.8",
  upload: "M8 10.7v-8M4.8 5.7 8 2.5l3.2 3.2M2.5 13.5h11",
  user: "M8 2.25a2.75 2.75 0 1 0 0 5.5 2.75 2.75 0 0 0 0-5.5M2.75 14c.5-5 10-5 10.5 0",
  warning: "M8 2.25 14.5 13.5h-13zM8 6.5v3m0 2v.1",
};

/** @typedef {keyof typeof PATHS} IconName */

/**
 * Screen readers pass over it, so put words beside it.
 * @param {IconName} name
 */
export function icon(name) {
  return shape(
    "svg",
    { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" },
    shape("path", { d: PATHS[name] }),
  );
}

/**
 * A button that shows only an icon. Its label is read out, and shown when the pointer rests on it.
 * @param {IconName} name
 * @param {string} label
 * @param {(event: MouseEvent) => unknown} onclick
 */
export function iconButton(name, label, onclick) {
  const attributes = { type: "button", class: "quiet icon-only", "aria-label": label, title: label, onclick };
  return element("button", attributes, icon(name));
}
