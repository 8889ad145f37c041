// Who is signed on. One loading of the page serves one user: when that user leaves, the page is loaded afresh,
// which is the one sure way for every part to forget what it has shown.
import { ask } from "./api.js";

/** @typedef {{id: string, project: string, name: string, capabilities: string[]}} User */

/** @type {User} Its ID is empty until somebody signs on, and stays while an expired sign-on is renewed. */
export const user = { id: "", project: "", name: "", capabilities: [] };

/**
 * "signed-on" comes at the first sign-on, and again whenever an expired one is renewed.
 * "signing-off" comes before the user is asked to confirm: push a sentence on `detail` if work would be lost.
 * It comes again just before "signed-off", but only in the tab where the user has agreed to that.
 * "signed-off" comes just before the page is loaded afresh: remove whatever localStorage has of the user's.
 */
export const userEvents = new EventTarget();

/** The key in sessionStorage that says whose things the rest of it holds. */
const TAB_OWNER = "owner";

/** A browser's tabs share one cookie, so each tells the others who has signed on, or that nobody is. */
const otherTabs = new BroadcastChannel(location.pathname);
otherTabs.onmessage = (/** @type {{data: User | null}} */ { data }) =>
  data ? becomeUser(data) : user.id && forgetUser();

/** @param {User} described as the server describes the holder of the cookie */
export function becomeUser(described) {
  if (user.id && user.id !== described.id) return forgetUser();
  if (sessionStorage.getItem(TAB_OWNER) !== described.id) sessionStorage.clear();
  sessionStorage.setItem(TAB_OWNER, described.id);
  Object.assign(user, described);
  userEvents.dispatchEvent(new Event("signed-on"));
}

function forgetUser() {
  userEvents.dispatchEvent(new Event("signed-off"));
  sessionStorage.clear();
  document.body.replaceChildren();
  history.replaceState(null, "", location.pathname);
  location.reload();
}

/** @param {Record<string, string>} idAndPassword */
export async function signOn(idAndPassword) {
  const described = await ask("POST", "session", idAndPassword);
  otherTabs.postMessage(described);
  becomeUser(described);
}

/** @param {boolean} hasEnded the sign-on is known to be over, so the page is cleared even if the server is gone */
export async function signOff(hasEnded) {
  await ask("DELETE", "session").catch((problem) => hasEnded || Promise.reject(problem));
  otherTabs.postMessage(null);
  userEvents.dispatchEvent(new CustomEvent("signing-off", { detail: [] }));
  forgetUser();
}

// A browser may keep a whole page for its Back button, and the user may have signed off in the meantime.
addEventListener("pageshow", (event) => {
  if (!event.persisted) return;
  document.body.replaceChildren();
  location.reload();
});
