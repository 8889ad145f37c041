// Requests to the server. Addresses are relative, so the page works under any path.

/** A failure that the server has described, or a failure to reach it. */
export class Problem extends Error {
  /**
   * @param {number} status HTTP's, or 0 if there was no reply
   * @param {{error?: string, message: string, advice?: string}} description
   */
  constructor(status, description) {
    super(description.message);
    this.status = status;
    /** Its name in the catalog of errors. Code goes by this, and never by the message. */
    this.error = description.error ?? "UNNAMED";
    this.advice = description.advice ?? "";
  }
}

/** It gets the event "expired" when the server says that the sign-on has ended. */
export const signOnEvents = new EventTarget();

/**
 * Makes a request, and throws a Problem unless it succeeds.
 * @param {string} method
 * @param {string} path below api/
 * @param {RequestInit} [options]
 * @returns {Promise<Response>}
 */
export async function request(method, path, options = {}) {
  let reply;
  try {
    reply = await fetch(`api/${path}`, { ...options, method });
  } catch {
    throw new Problem(0, { message: "The server cannot be reached." });
  }
  if (reply.ok) return reply;
  const fallback = { message: `The server answered ${reply.status} ${reply.statusText}.` };
  const problem = new Problem(reply.status, await reply.json().catch(() => fallback));
  if (problem.error === "NOT_SIGNED_ON") signOnEvents.dispatchEvent(new Event("expired"));
  throw problem;
}

/**
 * The same, with JSON in both directions. The caller knows the type of the result.
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function ask(method, path, body) {
  const options = body && { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const reply = await request(method, path, options);
  return reply.status === 204 ? null : reply.json();
}
