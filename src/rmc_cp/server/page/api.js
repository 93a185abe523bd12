// Calls to the server.

import { ownAuthor } from "./author.js";
import { state } from "./state.js";

const NO_ANSWER = "The server does not answer.";
/** The requests that wait for no search, and so never take long. */
const QUICK = /^GET (days$|solves)|\/(accept|clock|proposal|settings|timeline|undo|versions)$/;

export class Refused extends Error {
  constructor(status, answer) {
    super(answer.problems[0]);
    Object.assign(this, answer, { status });
  }

  /** Whether the connection failed, here or at a proxy. The request may have been carried out all the same. */
  get isUnanswered() {
    return [0, 502, 504].includes(this.status);
  }
}

/** The seconds after which a request is given up. */
function patience(method, route) {
  if (route.endsWith("/status")) return 5;
  return QUICK.test(`${method} ${route}`) ? 20 : 180; // a worker may have to compile first
}

async function send(route, request) {
  const url = new URL(`api/${route}`, location.origin + location.pathname); // without any password in the address
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), 1000 * patience(request.method, route));
  try {
    const response = await fetch(url, { ...request, signal: abort.signal });
    return { response, text: await response.text() };
  } catch {
    throw new Refused(0, { problems: [NO_ANSWER] });
  } finally {
    clearTimeout(timer);
  }
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

/** The answer, with its tag, version and date. With a `base`, it is refused unless that is the latest version. */
export async function exchange(method, route, body, base) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = {
    "Rmc-Author": encodeURIComponent(ownAuthor()),
    "X-Requested-With": "rmc", // which a form on another site cannot send
    ...(isJson && { "Content-Type": "application/json" }),
    ...(base && { "If-Match": `"${base}"` }),
  };
  const { response, text } = await send(route, { method, headers, body: isJson ? JSON.stringify(body) : body });
  const answer = parsed(text);
  if (response.status !== 204 && !(response.ok && answer)) {
    throw new Refused(response.status, { problems: [`The server answered ${response.status}.`], ...answer });
  }
  const tag = response.headers.get("ETag")?.match(/[\d.]+/)?.[0];
  return { answer, tag, version: Number.parseInt(tag, 10), date: new Date(response.headers.get("Date")) };
}

export const call = async (...request) => (await exchange(...request)).answer;

/** About the day that is open, as it is shown. */
export const callDay = (method, route, body) => call(method, `days/${state.dayId}/${route}`, body, state.day.tag);
