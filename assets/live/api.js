// Requests to the daemon, with the token and the chosen graph.

import { queryString } from "../shared/dom.js";

const TOKEN_KEY = "labeltide-token";

/** A request that takes longer than this many milliseconds has lost its connection. */
const PATIENCE = 10_000;

/** The daemon's own refusal, as opposed to a failure to reach it. */
export class Refusal extends Error {
  /** @param {{error: string, message: string}} body */
  constructor({ error, message }) {
    super(message);
    this.code = error;
  }
}

/** The graph that the address names, in group mode. */
export const graph = new URLSearchParams(location.search).get("graph");

export const hasToken = () => sessionStorage.getItem(TOKEN_KEY) !== null;

/** @type {(token: string) => void} */
export const keepToken = (token) => sessionStorage.setItem(TOKEN_KEY, token);

/** @type {(milliseconds: number) => Promise<void>} */
export const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

/**
 * Paths are relative, so that the page works under a proxy's prefix.
 * @param {string} path
 * @param {Record<string, string | number | null>} query Nulls are left out.
 * @param {AbortSignal} signal
 * @param {Record<string, string>} headers
 */
export async function request(path, query, signal, headers = {}) {
  const credentials = hasToken()
    ? { Authorization: `Bearer ${sessionStorage.getItem(TOKEN_KEY)}` }
    : {};
  const address = `v1/${path}?${queryString(query)}`;
  const response = await fetch(address, { signal, headers: { ...headers, ...credentials } });
  if (!response.ok) throw new Refusal(await response.json());
  return response;
}

/** @type {(path: string, query?: Record<string, string | number | null>) => Promise<any>} */
export async function ask(path, query = {}) {
  return (await request(path, query, AbortSignal.timeout(PATIENCE))).json();
}
