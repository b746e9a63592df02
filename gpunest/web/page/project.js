// The files and the choices, as the server holds them.

import { act, get, request } from "./api.js";

const MOST_BYTES = 100 * 2 ** 20;

export const project = Object.assign(new EventTarget(), {
  files: [],
  parts: [],
  choices: null,
  isReading: false,
});

const filePath = (name) => `project/files/${encodeURIComponent(name)}`;

// Makes a change on the server, and reads the files again.
export function change(work) {
  return act(async () => {
    project.isReading = true;
    project.dispatchEvent(new Event("reading"));
    try {
      await work?.();
    } finally {
      const { choices, ...read } = await get("project").finally(() => (project.isReading = false));
      Object.assign(project, read, { choices: project.choices ?? choices }); // Ours may be newer.
      project.dispatchEvent(new Event("read"));
    }
  });
}

export function choose(edit) {
  edit(project.choices);
  project.dispatchEvent(new Event("chosen"));
  act(async () => {
    Object.assign(project, await (await request("PUT", "project/choices", project.choices)).json());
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

function replaceAll(method, path) {
  return change(async () => {
    await request(method, path);
    project.choices = null;
  });
}

export const openSolution = (name) => replaceAll("POST", `${filePath(name)}/open`);
export const startOver = () => replaceAll("DELETE", "project");
export const addExample = (name) => change(() => request("POST", `project/examples/${name}`));
export const removeFile = (name) => change(() => request("DELETE", filePath(name)));
export const setReading = (name, reading) =>
  change(() => request("PUT", `${filePath(name)}/reading`, reading));
