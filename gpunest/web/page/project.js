// The files and the choices, as the server holds them. Other tabs may change them too.

import { act, get, request } from "./api.js";

const MOST_BYTES = 100 * 2 ** 20;

export const project = Object.assign(new EventTarget(), {
  files: [],
  parts: [],
  choices: null,
  revision: null, // That which the page shows.
  isReading: false,
});

const filePath = (name) => `project/files/${encodeURIComponent(name)}`;

const unsent = []; // Changes to the choices that the server has yet to get.
const isObject = (value) => value?.constructor === Object;

function difference(before, after) {
  const changed = Object.entries(after).filter(([key, value]) =>
    JSON.stringify(value) !== JSON.stringify(before[key])
  );
  return Object.fromEntries(
    changed.map(([key, value]) => [key, isObject(value) ? difference(before[key] ?? {}, value) : value]),
  );
}

function amend(target, changes) {
  for (const [key, value] of Object.entries(changes)) {
    target[key] = isObject(value) ? amend(target[key] ?? {}, value) : structuredClone(value);
  }
  return target;
}

// `isOurs` tells a change made here from one made in another tab.
export async function readAgain(isOurs = false) {
  const read = await get("project").finally(() => (project.isReading = false));
  unsent.reduce(amend, read.choices);
  Object.assign(project, read);
  project.dispatchEvent(new CustomEvent("read", { detail: { isOurs } }));
}

// Makes a change on the server, and reads the files again.
export function change(work) {
  return act(async () => {
    project.isReading = true;
    project.dispatchEvent(new Event("reading"));
    try {
      await work?.();
    } finally {
      await readAgain(true);
    }
  });
}

// Only what the edit changes is sent, so that it undoes nothing else.
export function choose(edit) {
  const before = structuredClone(project.choices);
  edit(project.choices);
  unsent.push(structuredClone(difference(before, project.choices)));
  project.dispatchEvent(new Event("chosen"));
  act(async () => {
    const answer = await request("PATCH", "project/choices", unsent.shift()).catch(async (error) => {
      await readAgain(); // The page must not show what the server refused.
      throw error;
    });
    const state = await answer.json();
    if (state.revision !== project.revision + 1) return readAgain();
    Object.assign(project, state);
    project.dispatchEvent(new Event("chosen"));
  });
}

export async function addFiles(files) {
  const isFirst = project.files.length === 0;
  await change(async () => {
    const refusals = [];
    for (const file of files) {
      if (file.size > MOST_BYTES) refusals.push(`${file.name}: the file is larger than the limit of 100 MB`);
      else await request("PUT", filePath(file.name), file).catch((error) => refusals.push(error.message));
    }
    if (refusals.length) throw new Error(refusals.join("; "));
  });
  if (isFirst && project.files.length === 1 && project.files[0].is_solution) {
    openSolution(project.files[0].name);
  }
}

export const openSolution = (name) => change(() => request("POST", `${filePath(name)}/open`));
export const startOver = () => change(() => request("DELETE", "project"));
export const addExample = (name) => change(() => request("POST", `project/examples/${name}`));
export const removeFile = (name) => change(() => request("DELETE", filePath(name)));
export const setReading = (name, changes) =>
  change(() => request("PATCH", `${filePath(name)}/reading`, changes));
