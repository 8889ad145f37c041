// The demonstration load: up to three more terminal sessions of the user's, in which *SWEEP.ASM is run by ordinary
// commands. One program can have only 7 MB, so it takes three to overfill a machine of 16.
//
// Batch jobs would not do: an ID runs only one at a time, and they would keep the class from the initiators.
// The sessions start one by one, each asking only for what is still needed to overfill real storage by a fifth.
// So whoever joins a demonstration that is under way adds just one small program.

/**
 * @typedef {object} Sweeper
 * @property {string} token of its session
 * @property {number} pages
 * @property {number} startedAt
 */

/** @typedef {"idle" | "starting" | "running" | "stopping"} Phase */

const SWEEPERS = 3;
const OVERFILL = 1.2;
const LEAST_SHARE_OF_STORAGE = 1 / 64;
const START_MILLISECONDS = 1200;
const TOKEN_BYTES = 16;
const STORAGE_KEY = "demonstration";
const SIGN_OFF = "$SIGNOFF SHORT";
export const SECONDS = 90;

/** It gets "change", and "trouble" with the transcript of a session that has ended before its time. */
export const demonstrationEvents = new EventTarget();

/** @type {Map<WebSocket, Sweeper>} */
const sessions = new Map();
/** @type {Phase} */
let phase = "idle";
let nextStart = 0;

export const demonstrationPhase = () => phase;
export const sweepers = () => [...sessions.values()];

/** @type {(pages: number) => string[]} */
export const commandsFor = (pages) => ["$RUN *ASMG SCARDS=*SWEEP.ASM", `$RUN -LOAD PAR=${pages} ${SECONDS}`];

/** @param {Phase} next */
function enter(next) {
  phase = next !== "starting" && sessions.size === 0 ? "idle" : next;
  // After a reload, the sessions are found again by their tokens.
  sessionStorage.setItem(STORAGE_KEY, JSON.stringify(sweepers()));
  demonstrationEvents.dispatchEvent(new Event("change"));
}

/** @type {(socket: WebSocket, message: object) => void} */
function send(socket, message) {
  if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
}

/**
 * @param {WebSocket} socket
 * @param {Sweeper} sweeper
 * @param {string} transcript
 */
function noteEnd(socket, sweeper, transcript) {
  sessions.delete(socket);
  const isEarly = phase !== "stopping" && Date.now() - sweeper.startedAt < 1000 * SECONDS;
  if (isEarly) demonstrationEvents.dispatchEvent(new CustomEvent("trouble", { detail: transcript.trim() }));
  if (isEarly) clearTimeout(nextStart);
  enter(isEarly && phase === "starting" ? "running" : phase);
}

/**
 * The sign-off is typed ahead, so that the session ends even if the page is closed.
 * @param {Sweeper} sweeper
 * @param {string[]} commands
 */
function openSession(sweeper, commands) {
  const address = new URL(`api/terminal?tab=${sweeper.token}&from=0&aside=yes`, location.href);
  address.protocol = address.protocol.replace("http", "ws");
  const socket = new WebSocket(address);
  let transcript = "";
  sessions.set(socket, sweeper);
  socket.onclose = () => noteEnd(socket, sweeper, transcript);
  socket.onmessage = (event) => {
    const message = JSON.parse(event.data);
    if (message.type === "opened" && message.isNew) {
      send(socket, { type: "lines", lines: [...(phase === "stopping" ? [] : commands), SIGN_OFF] });
    } else if (message.type === "opened" && phase === "stopping") {
      interrupt(socket);
    } else if (message.type === "output") {
      transcript += message.text;
      send(socket, { type: "shown", upTo: message.upTo });
    } else if (message.type === "prompt") {
      // The session has run out of lines, so an attention has thrown its sign-off away.
      send(socket, { type: "lines", lines: [SIGN_OFF] });
    } else if (message.type === "closed") {
      transcript += `\n${message.reason === "signed-off" ? "" : message.message}`;
      socket.close();
    }
  };
}

/** @param {WebSocket} socket */
function interrupt(socket) {
  send(socket, { type: "attention" });
}

/** @param {() => import("./picture.js").Picture["counts"]} latestCounts */
function startAnother(latestCounts) {
  const { pageableFrames, virtualPages } = latestCounts();
  const whole = OVERFILL * pageableFrames;
  const least = LEAST_SHARE_OF_STORAGE * pageableFrames;
  const wanted = Math.min(whole / SWEEPERS, whole - virtualPages);
  if (wanted >= least || sessions.size === 0) {
    const pages = Math.ceil(Math.max(wanted, least));
    const token = [...crypto.getRandomValues(new Uint8Array(TOKEN_BYTES))].map((byte) => byte.toString(16)).join("");
    openSession({ token: token.padEnd(2 * TOKEN_BYTES, "0"), pages, startedAt: Date.now() }, commandsFor(pages));
  }
  const goesOn = wanted >= least && sessions.size < SWEEPERS;
  if (goesOn) nextStart = setTimeout(() => startAnother(latestCounts), START_MILLISECONDS * (1 + Math.random() / 2));
  enter(goesOn ? "starting" : "running");
}

/** @param {() => import("./picture.js").Picture["counts"]} latestCounts */
export function startDemonstration(latestCounts) {
  if (phase === "idle") startAnother(latestCounts);
}

export function stopDemonstration() {
  clearTimeout(nextStart);
  for (const socket of sessions.keys()) interrupt(socket);
  enter("stopping");
}

/** Takes up the sessions of a demonstration that was running when the page was reloaded. */
export function resumeDemonstration() {
  /** @type {Sweeper[]} */
  const kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? "[]");
  for (const sweeper of kept) {
    if (Date.now() - sweeper.startedAt < 1000 * SECONDS) openSession(sweeper, []);
  }
  enter("running");
}
