// The run on the page: it is started, followed and stopped here. Its shapes come once, and then only placements.

import { act, get, request, showAlert, whenIdle } from "./api.js";
import { editor } from "./layout/editor.js";
import { Layout, withPaths } from "./layout/model.js";
import { project, readAgain } from "./project.js";

const POLL_MS = 200;
const RETRY_MS = 2000;
const WATCH_MS = 1000;

// `figures` are those of the layout, and `unchecked` counts the edits that the server has yet to judge.
export const run = Object.assign(new EventTarget(), {
  id: null,
  status: null,
  shapes: null,
  figures: null,
  unchecked: 0,
});

export const isGoing = () => run.id !== null && !["done", "failed"].includes(run.status?.state);
const announce = () => run.dispatchEvent(new Event("changed"));
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

async function catchUp(id) {
  const status = await get(`runs/${id}`);
  const shapes = run.shapes ?? withPaths(await get(`runs/${id}/shapes`));
  const layout = status.version > (run.figures?.version ?? 0) && (await get(`runs/${id}/layout`));
  if (run.id !== id) return;
  Object.assign(run, { status, shapes, figures: layout || run.figures });
  editor.isLocked = isGoing();
  if (layout) editor.show(id, new Layout(shapes, layout), layout.faults.length > 0);
  announce();
}

export async function follow(id) {
  Object.assign(run, { id, status: null, shapes: null, figures: null });
  Object.assign(editor, { isLocked: true, selected: null });
  editor.painter.fit();
  announce();
  while (run.id === id && isGoing()) {
    await catchUp(id).catch((error) => {
      showAlert(error.message);
      return pause(RETRY_MS);
    });
    if (isGoing()) await pause(POLL_MS);
  }
}

// `keep` is "pins" or "layout".
export function start(keep) {
  return act(async () => {
    const query = `time=${project.choices.seconds ?? 10}&keep=${keep}&revision=${project.revision}`;
    const answer = await request("POST", `project/runs?${query}`).catch(async (error) => {
      await readAgain(); // Another tab may be the cause.
      throw error;
    });
    const { id, revision } = await answer.json();
    Object.assign(project, { run: id, revision, is_changed: false });
    follow(project.run);
  });
}

async function catchUpWithOtherTabs() {
  const { revision, version } = await get("project/revision");
  if (revision !== project.revision) await readAgain();
  else if (run.figures && !isGoing() && !run.unchecked && version > run.figures.version) await catchUp(run.id);
}

export async function watchOtherTabs() {
  for (;;) {
    await pause(WATCH_MS);
    await whenIdle(catchUpWithOtherTabs);
  }
}

export const stop = () => act(() => request("POST", `runs/${run.id}/stop`));

export function sendEdit() {
  const { id } = run;
  run.unchecked++;
  announce();
  act(async () => {
    try {
      if (run.unchecked > 1 || run.id !== id) return; // A later edit has this one in it.
      const answer = await request("PUT", `runs/${id}/layout`, { placements: editor.layout.rows }).catch(
        (error) => {
          run.figures.faults = [error.message]; // The server has another layout than the page, so nothing may leave.
          throw error;
        },
      );
      const { length } = run.figures;
      run.figures = await answer.json();
      editor.layout.setLength(run.figures.length);
      if (run.shapes.strip && run.figures.length !== length) editor.painter.repaint();
    } finally {
      run.unchecked--;
      announce();
    }
  });
}
