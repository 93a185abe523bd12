// Calls to the server.

import { state } from "./state.js";

export class Refused extends Error {
  constructor(status, answer) {
    super(answer.problems[0]);
    Object.assign(this, answer, { status });
  }
}

/** The answer and the version that it is of. With a `base`, it is refused unless that is the latest. */
export async function exchange(method, route, body, base) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = { ...(isJson && { "Content-Type": "application/json" }), ...(base && { "If-Match": `"${base}"` }) };
  const url = new URL(`api/${route}`, location.origin + location.pathname); // without any password in the address
  const response = await fetch(url, { method, headers, body: isJson ? JSON.stringify(body) : body }).catch(() => {
    throw new Refused(0, { problems: ["The server does not answer."] });
  });
  const answer = await response.json().catch(() => null);
  if (response.status !== 204 && !(response.ok && answer)) {
    throw new Refused(response.status, { problems: [`The server answered ${response.status}.`], ...answer });
  }
  const tag = response.headers.get("ETag")?.match(/[\d.]+/)?.[0];
  return { answer, tag, version: Number.parseInt(tag, 10) };
}

export const call = async (...request) => (await exchange(...request)).answer;

/** About the day that is open, as it is shown. */
export const callDay = (method, route, body) => call(method, `days/${state.day.id}/${route}`, body, state.day.tag);
