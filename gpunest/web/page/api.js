// Talks to the server, and shows what goes wrong.

import { byId } from "./dom.js";

const given = new URLSearchParams(location.search).get("token");
if (given) {
  localStorage.setItem("token", given);
  history.replaceState(null, "", location.pathname); // It would show in screenshots and bookmarks.
}

export async function request(method, path, body) {
  const headers = { Authorization: `Bearer ${localStorage.getItem("token")}` };
  if (body && !(body instanceof Blob)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(`api/${path}`, { method, headers, body }).catch(() => {
    throw new Error("The server does not answer. Is gpunest serve still running?");
  });
  if (response.status === 401) {
    throw new Error("Open the address that gpunest serve printed, with its token.");
  }
  if (!response.ok) throw new Error((await response.json().catch(() => ({}))).detail ?? response.statusText);
  return response;
}

export const get = async (path) => (await request("GET", path)).json();

export function showAlert(text) {
  byId("alert").hidden = !text;
  byId("alert").firstElementChild.textContent = text ?? "";
}

let last = Promise.resolve();
let waiting = 0;

// Work that the user did not ask for waits for no action, and leaves their messages alone.
export function whenIdle(work) {
  if (!waiting) last = last.then(work).catch(() => {});
  return last;
}

// Actions run one after the other, so that the server sees a choice before the run that needs it.
export function act(action) {
  showAlert(null);
  document.body.classList.toggle("busy", ++waiting > 0);
  last = last
    .then(action)
    .catch((error) => showAlert(error.message))
    .finally(() => document.body.classList.toggle("busy", --waiting > 0));
  return last;
}
