// The client for georig's HTTP API and its status WebSocket.
import { settings } from "./settings.js";

sessionStorage.client ??= crypto.getRandomValues(new Uint32Array(3)).join("-");
const SILENT_FOR = 1200; // ms; georig sends at least every 400

function address(path, query) {
  const search = new URLSearchParams({ language: settings.language, units: settings.units });
  for (const [key, value] of Object.entries(query))
    for (const each of [value].flat()) search.append(key, each);
  return `/api/v1/${path}?${search}`;
}

async function request(path, query, options = {}) {
  const headers = {
    "X-Georig-Client": sessionStorage.client,
    "X-Georig-Name": encodeURIComponent(settings.name),
    ...(localStorage.token && { Authorization: `Bearer ${localStorage.token}` }),
    ...options.headers,
  };
  const response = await fetch(address(path, query), { ...options, headers });
  if (response.ok) return response;
  const { detail } = await response.json().catch(() => ({ detail: response.statusText }));
  throw Object.assign(new Error(detail), { status: response.status });
}

export const get = async (path, query = {}) => (await request(path, query)).json();

export async function post(path, body = {}, query = {}) {
  const raw = body instanceof Blob;
  const headers = { "Content-Type": raw ? "application/octet-stream" : "application/json" };
  return (
    await request(path, query, { method: "POST", headers, body: raw ? body : JSON.stringify(body) })
  ).json();
}

/** For a PUT or a DELETE, which answers with nothing. */
export async function send(method, path, body = null) {
  const headers = { "Content-Type": "application/json" };
  await request(path, {}, { method, headers, body: body && JSON.stringify(body) });
}

export const command = (name, values) => post(`commands/${name}`, values);
export const runPath = (name) => `runs/${encodeURIComponent(name)}`;

export const download = async (path, query, filename) =>
  saveAs(await (await request(path, query)).blob(), filename);

export function saveAs(blob, filename) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** The rig's status as it comes: a "status" event for each, with `lost` set while there is none. */
export class Feed extends EventTarget {
  /** @type {any} */
  status = null;
  lost = true;

  constructor() {
    super();
    this.#connect();
  }

  listen(show, signal) {
    this.addEventListener("status", () => this.status && show(this.status), { signal });
    if (this.status) show(this.status);
  }

  #connect() {
    const socket = new WebSocket(location.origin.replace("http", "ws") + address("live", {}));
    let silence = setTimeout(() => drop(), 5000);
    const drop = () => {
      clearTimeout(silence);
      socket.onmessage = socket.onclose = null;
      socket.close();
      this.#announce(true);
      setTimeout(() => this.#connect(), 500);
    };
    socket.onopen = () =>
      socket.send(
        JSON.stringify({ token: localStorage.token ?? "", client: sessionStorage.client }),
      );
    socket.onclose = drop;
    socket.onmessage = ({ data }) => {
      socket.send("");
      this.status = JSON.parse(data);
      this.#announce(!this.status.fresh);
      clearTimeout(silence);
      silence = setTimeout(() => {
        this.#announce(true);
        silence = setTimeout(drop, 4000);
      }, SILENT_FOR);
    };
  }

  #announce(lost) {
    this.lost = lost;
    this.dispatchEvent(new Event("status"));
  }
}
