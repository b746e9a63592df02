// The buttons that save a layout, and the command that would make it.

import { act, request, showAlert } from "./api.js";
import { byId, checkbox, element, fill, option } from "./dom.js";
import { choose, project } from "./project.js";
import { run } from "./run.js";

const RESULTS = { DXF: "dxf", SVG: "svg", PDF: "pdf", CSV: "csv", Solution: "json" };
let shown = "";

function save(path, name) {
  act(async () => {
    const { dxf, labels } = project.choices;
    const answer = await request("GET", `runs/${run.id}/${path}?dxf=${dxf}&labels=${labels}`);
    const file = await answer.blob();
    showAlert(JSON.parse(answer.headers.get("X-Warnings")).join(". "));
    const link = element("a", { href: URL.createObjectURL(file), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
}

function command() {
  const { dxf, labels } = project.choices;
  return run.status?.command &&
    run.status.command + (dxf === "r12" ? " --dxf r12" : "") + (labels ? " --labels" : "");
}

export function showDownloads() {
  const isSound = Boolean(run.figures) && !run.figures.faults.length && !run.unchecked;
  const text = command() ?? "";
  const state = `${run.id} ${isSound} ${text} ${project.choices?.dxf} ${project.choices?.labels}`;
  if (state === shown) return; // Or a button would vanish under the pointer.
  shown = state;
  const button = (label, path, name, disabled) =>
    element("button", { id: `save-${label}`, disabled, onclick: () => save(path, name) }, label);
  const name = run.shapes?.name;
  const { dxf, labels } = project.choices;
  const needed = text.startsWith("gpunest nest job.json")
    ? ["job.json", run.status.has_start && "start.json"]
    : [];
  fill(
    byId("downloads"),
    Object.entries(RESULTS).map(([label, suffix]) =>
      button(label, `result.${suffix}`, `${name}-nested.${suffix}`, !isSound)
    ),
    !run.shapes?.strip && button("Offcut", "offcut.json", `${name}-offcut.json`, !isSound),
    option(checkbox({ id: "labels" }, labels, (on) => choose((choices) => (choices.labels = on))), "Labels"),
    option(
      checkbox(
        { id: "r12" },
        dxf === "r12",
        (on) => choose((choices) => (choices.dxf = on ? "r12" : "r2010")),
      ),
      "DXF R12",
    ),
  );
  byId("command-row").hidden = !text;
  byId("command").textContent = text;
  const files = needed.filter(Boolean).map((file) => button(file, file, file, false));
  fill(byId("command-files"), files.length > 0 && element("small", {}, "The command needs"), files);
}

export async function copyCommand() {
  getSelection().selectAllChildren(byId("command")); // Without HTTPS or loopback there is no clipboard.
  await navigator.clipboard?.writeText(command());
  byId("copy").textContent = navigator.clipboard ? "Copied" : "Press Ctrl+C";
  setTimeout(() => (byId("copy").textContent = "Copy command"), 1500);
}
