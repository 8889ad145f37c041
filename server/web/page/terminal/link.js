// The WebSocket to the server, and keeping it up. A session outlives its socket: the tab's token names the
// session, and `received` says where its output should go on from.
import { request, signOnEvents } from "../core/api.js";
import { becomeUser, user, userEvents } from "../core/user.js";

/**
 * @typedef {"connecting" | "open" | "retrying" | "expired" | "elsewhere" | "refused" | "ended"} State
 * In the last four, nothing is tried until the user acts.
 */

const FIRST_RETRY_MILLISECONDS = 250;
const LAST_RETRY_MILLISECONDS = 10_000;
const ANSWER_MILLISECONDS = 15_000;
const TOKEN_BYTES = 16;

const target = new EventTarget();

/** Each message from the server is an event of its type. There are also "state", and "lost" when a session ends. */
export const linkEvents = {
  /** @type {(type: string, listener: (message: any) => unknown) => void} */
  on: (type, listener) => target.addEventListener(type, (event) => listener(/** @type {CustomEvent} */ (event).detail)),
};

/** @type {(type: string, detail?: object) => void} */
const announce = (type, detail) => void target.dispatchEvent(new CustomEvent(type, { detail }));

/** @type {WebSocket | null} */
let socket = null;
/** @type {State} */
let state = "connecting";
/** @type {object[]} What was typed while there was no socket. */
let unsent = [];
let token = "";
let received = 0;
let hasSession = false;
/** How many messages of input this socket has carried. */
let spoken = 0;
let isAsking = false;
let failures = 0;
let retryTimer = 0;
let answerTimer = 0;

/** @type {(next: State, message?: string) => void} */
function setState(next, message = "") {
  state = next;
  announce("state", { state, message });
}

function newToken() {
  const bytes = crypto.getRandomValues(new Uint8Array(TOKEN_BYTES));
  return [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

// A duplicated tab gets a copy of sessionStorage, and would take the first tab's session. So the token is stored
// only while the page is out of sight, as it is during a reload, or when the browser may discard it.
function keepToken() {
  token = sessionStorage.getItem("tab") ?? newToken();
  const store = () => user.id && sessionStorage.getItem("owner") && sessionStorage.setItem("tab", token);
  const follow = () => (document.hidden ? store() : sessionStorage.removeItem("tab"));
  document.addEventListener("visibilitychange", follow);
  addEventListener("pagehide", store);
  follow();
}

function dropSocket() {
  clearTimeout(answerTimer);
  clearTimeout(retryTimer);
  if (!socket) return;
  socket.onmessage = socket.onclose = null;
  socket.close();
  socket = null;
}

// Lines that were meant for one session must not be obeyed by the next.
function loseSession() {
  if (!hasSession) return;
  hasSession = false;
  unsent = [];
  announce("lost");
}

function expire() {
  loseSession();
  unsent = [];
  setState("expired");
  signOnEvents.dispatchEvent(new Event("expired"));
}

/** @param {{isNew: boolean, from: number}} opened */
function takeOpened({ isNew, from }) {
  if (isNew) loseSession();
  else if (hasSession && from > received) announce("gap");
  hasSession = true;
  received = from;
  failures = 0;
  setState("open");
  for (const message of unsent.splice(0)) send(message);
}

/** @param {{reason: State | "signed-off" | "shutdown", message: string}} closed */
function takeClosed({ reason, message }) {
  dropSocket();
  // No sign-on outlasts the server, so there is nothing to try until the user gives the password.
  if (reason === "shutdown") return expire();
  if (reason !== "elsewhere") loseSession();
  setState(reason === "signed-off" ? "ended" : reason, message);
  if (reason === "signed-off") announce("signed-off");
  if (reason === "expired") reconnect();
}

function connect() {
  dropSocket();
  const address = new URL(`api/terminal?tab=${token}&from=${hasSession ? received : 0}`, location.href);
  address.protocol = address.protocol.replace("http", "ws");
  socket = new WebSocket(address);
  spoken = 0;
  socket.onclose = retryLater;
  expectAnswer();
  socket.onmessage = (event) => {
    clearTimeout(answerTimer);
    const message = JSON.parse(event.data);
    // A prompt that has crossed with a line on its way is out of date.
    if (message.type === "prompt" && message.heard < spoken) return;
    if (message.type === "opened") takeOpened(message);
    if (message.type === "closed") takeClosed(message);
    if (message.type === "output") received = message.upTo;
    announce(message.type, message);
  };
}

// The waits double, and vary, so that a class does not come back to a restarted server all at once.
function retryLater() {
  dropSocket();
  setState("retrying");
  const wait = Math.min(LAST_RETRY_MILLISECONDS, FIRST_RETRY_MILLISECONDS * 2 ** failures++);
  retryTimer = setTimeout(() => reconnect(), wait * (0.5 + Math.random() / 2));
}

/** A network can fail without closing the socket. So when the server should answer and does not, it is called anew. */
export function expectAnswer() {
  clearTimeout(answerTimer);
  if (socket) answerTimer = setTimeout(retryLater, ANSWER_MILLISECONDS);
}

/**
 * A browser does not tell why a socket failed, so this first asks whether the sign-on still holds, and whose it is:
 * another tab may have signed on with another ID.
 */
export async function reconnect() {
  if (isAsking) return;
  clearTimeout(retryTimer);
  isAsking = true;
  const asked = request("GET", "session", { signal: AbortSignal.timeout(ANSWER_MILLISECONDS) });
  const described = await asked.then((reply) => reply.json()).catch((problem) => problem);
  isAsking = false;
  if (socket) return;
  if (described instanceof Error) return retryLater();
  if (!described.id) {
    expire();
  } else if (described.id !== user.id || state === "expired") {
    becomeUser(described);
  } else {
    connect();
  }
}

/** @param {object} message lines, an attention or an end of file */
export function send(message) {
  if (state === "open") {
    socket?.send(JSON.stringify(message));
    spoken++;
    return;
  }
  unsent.push(message);
  if (state !== "connecting") reconnect();
}

/**
 * Lets the server send more. It holds the task back while too much has not been shown.
 * @param {number} upTo
 */
export function acknowledge(upTo) {
  if (state === "open") socket?.send(JSON.stringify({ type: "shown", upTo }));
}

export function beginLink() {
  keepToken();
  connect();
  userEvents.addEventListener("signed-off", dropSocket);
  userEvents.addEventListener("signed-on", () => {
    setState("connecting");
    connect();
  });
  addEventListener("offline", () => state === "open" && retryLater());
  addEventListener("online", () => state === "retrying" && reconnect());
  addEventListener("focus", () => state === "retrying" && reconnect());
}
