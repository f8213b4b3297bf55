// What is being looked at lives in the address, so that it can be bookmarked. The service's status lives here.

const TIMEOUT_MS = 10000;

export const service = { status: null };

export function place() {
  return { view: "overview", ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))) };
}

function query(values) {
  return new URLSearchParams(Object.entries(values).filter(([, value]) => value != null)).toString();
}

/** A view may be drawn again under an open history, and its links must not open that history once more. */
export function link(changes) {
  const leavesHistory = ["view", "header", "layer", "kind"].some((key) => key in changes);
  const closed = leavesHistory ? { kind: null, id: null, days: null, port: null } : {};
  return `#${query({ ...place(), ...closed, ...changes })}`;
}

export function go(changes) {
  location.hash = link(changes);
}

export function address(route, values = {}) {
  const base = location.origin + location.pathname; // Without any password that the page's own address holds.
  return new URL(`api/v1/${route}?${query(values)}`, base).href;
}

/** The service answered, and said no. */
export class Refusal extends Error {}

export async function request(route, values, timeout = TIMEOUT_MS) {
  const response = await fetch(address(route, values), { signal: AbortSignal.timeout(timeout) });
  if (!response.ok) throw new Refusal((await response.json()).error);
  return response;
}

export async function ask(route, values) {
  return (await request(route, values)).json();
}

/** `token` is the operator's, if the service asks for one. */
export async function send(route, content, token) {
  const headers = { "Content-Type": "application/json", ...(token && { "X-Operator-Token": token }) };
  const options = { method: "POST", headers, body: JSON.stringify(content), signal: AbortSignal.timeout(TIMEOUT_MS) };
  const response = await fetch(address(route), options);
  if (!response.ok) throw new Refusal((await response.json()).error);
}
