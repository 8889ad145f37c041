// Asks the server something again and again, but only while someone can see the answer.
import { Problem } from "../core/api.js";
import { userEvents } from "../core/user.js";

const MILLISECONDS_AFTER_FAILURE = 5000;

export class Poller {
  #isShown = false;
  #timer = 0;
  /** The latest round. Rounds run one at a time, so an old answer never overwrites a newer one. */
  #round = Promise.resolve();

  /**
   * @param {() => Promise<number>} look asks once, and returns how many milliseconds to wait
   * @param {HTMLElement} notice is shown with the reason while looking fails
   */
  constructor(look, notice) {
    this.look = look;
    this.notice = notice;
    document.addEventListener("visibilitychange", () => this.now());
    userEvents.addEventListener("signed-on", () => this.now());
  }

  start() {
    this.#isShown = true;
    return this.now();
  }

  stop() {
    this.#isShown = false;
  }

  now() {
    this.#round = this.#round.then(() => this.#lookOnce());
    return this.#round;
  }

  async #lookOnce() {
    clearTimeout(this.#timer);
    if (!this.#isShown || document.hidden) return;
    let delay = MILLISECONDS_AFTER_FAILURE;
    try {
      delay = await this.look();
      this.notice.hidden = true;
    } catch (problem) {
      this.notice.textContent = problem instanceof Error ? problem.message : String(problem);
      this.notice.hidden = false;
      // Asking again would only be refused again.
      if (problem instanceof Problem && ["NOT_SIGNED_ON", "CAPABILITY_LACKING"].includes(problem.error)) return;
    }
    this.#timer = setTimeout(() => this.now(), delay);
  }
}
