// What the colourings of both languages share. The meaning of a card's text depends on its columns, so each
// language cuts a whole line into spans at once, and this file deals them out to CodeMirror one by one.

import { LAST_COLUMN } from "./languages.js";

/** @typedef {{end: number, style: string | null}} Span It begins where the one before it ends. */

/** A line that is being cut into spans, from left to right. */
export class Card {
  /** @param {string} text */
  constructor(text) {
    this.text = text;
    this.position = 0;
    /** @type {Span[]} */
    this.spans = [];
  }

  /**
   * @param {number} end
   * @param {string | null} style
   */
  takeTo(end, style) {
    end = Math.min(end, this.text.length);
    if (end <= this.position) return;
    this.spans.push({ end, style });
    this.position = end;
  }

  /**
   * Takes what the pattern matches at the present position, and returns it.
   * @param {RegExp} pattern it begins with ^
   * @param {number} limit
   * @param {string | null} style
   */
  take(pattern, limit, style) {
    const found = pattern.exec(this.text.slice(this.position, limit))?.[0] ?? "";
    this.takeTo(this.position + found.length, style);
    return found;
  }

  /** A sequence number belongs past column 72. Anything else there has probably strayed, and is marked. */
  takeSequenceField() {
    const field = this.text.slice(LAST_COLUMN);
    const isInPlace = /^([\w@#$ ]{0,7}\d)?\s*$/.test(field) && (field.length >= 8 || field.trim() === "");
    this.takeTo(this.text.length, isInPlace ? "sequence" : "overflow");
  }
}

/**
 * @template {object} Carried what one line tells the next
 * @param {string} name
 * @param {Carried} atStart
 * @param {(card: Card, carried: Carried) => void} cut
 */
export function defineColouring(name, atStart, cut) {
  /** @typedef {{carried: Carried, spans: Span[], next: number}} State */
  CodeMirror.defineMode(name, () => ({
    startState: () => ({ carried: { ...atStart }, spans: [], next: 0 }),
    copyState: (/** @type {State} */ state) => ({ ...state, carried: { ...state.carried } }),
    blankLine: (/** @type {State} */ state) => void (state.carried = { ...atStart }),
    token(stream, /** @type {State} */ state) {
      if (stream.sol()) {
        const card = new Card(stream.string);
        cut(card, state.carried);
        card.takeTo(card.text.length, null);
        state.spans = card.spans;
        state.next = 0;
      }
      const span = state.spans[state.next++];
      stream.pos = span.end;
      return span.style;
    },
  }));
}
