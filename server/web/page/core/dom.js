// Making elements. Text goes in as text: nothing in the page ever parses a string as HTML.

/** @typedef {Node | string | null | undefined | false} Child What is neither node nor string is left out. */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @param {Element} made
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
function fill(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") made.addEventListener(name.replace(/^on/, ""), value);
    else if (value !== false && value !== undefined) made.setAttribute(name, value === true ? "" : String(value));
  }
  for (const child of children) {
    if (typeof child === "string" || child instanceof Node) made.append(child);
  }
}

/**
 * As in `element("button", { class: "primary", onclick: run }, "Run")`.
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {...Child} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  fill(made, attributes, children);
  return made;
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} [attributes]
 * @param {...Child} children
 * @returns {SVGElementTagNameMap[Tag]}
 */
export function shape(tag, attributes = {}, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  fill(made, attributes, children);
  return made;
}

/**
 * Adds a style sheet or a classic script to the page, and waits until it is in force.
 * @param {string} path
 * @returns {Promise<void>}
 */
export function load(path) {
  return new Promise((resolve, reject) => {
    const events = { onload: () => resolve(), onerror: () => reject(new Error(`${path} could not be loaded.`)) };
    document.head.append(
      path.endsWith(".css")
        ? element("link", { rel: "stylesheet", href: path, ...events })
        : element("script", { src: path, ...events }),
    );
  });
}
