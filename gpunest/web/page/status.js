// What the page says of the run, and which buttons make sense now.

import { byId, fill, message, percent, plural, rounded } from "./dom.js";
import { editor } from "./layout/editor.js";
import { countCopies } from "./parts/view.js";
import { showPlot } from "./plot.js";
import { project } from "./project.js";
import { isGoing, run } from "./run.js";

const FINDINGS_SHOWN = 3;

function describeLayout() {
  const { figures, shapes } = run;
  const length = `${rounded(figures.length)} ${shapes.units ?? ""}`.trim();
  const stock = shapes.strip
    ? `length ${length}`
    : `${plural(figures.sheets_used, "sheet")}, the last to ${length}`;
  return [`density ${percent(figures.density)}`, stock, figures.unplaced && `${figures.unplaced} left out`];
}

function describeRun() {
  const { state, seconds, time, ahead } = run.status ?? { state: "queued" };
  if (state === "queued") return [ahead ? `Waiting for ${plural(ahead, "other run")}` : "Starting…"];
  const verdict = run.unchecked ? "Checking…" : run.figures?.faults.length ? "Not valid" : "Verified";
  const lead = {
    running: `Nesting, ${Math.min(Math.floor(seconds), time)} of ${time} s`,
    done: verdict,
    failed: "Failed",
  };
  return [lead[state], ...(run.figures ? describeLayout() : [])];
}

function describe() {
  if (project.isReading) return ["Reading…"];
  if (isGoing() || !byId("layout-view").hidden) return describeRun();
  return project.parts.length
    ? [plural(project.parts.length, "different part"), `${countCopies().toLocaleString("en")} in all`]
    : [];
}

function findings() {
  const faults = run.figures?.faults ?? [];
  const more = faults.length > FINDINGS_SHOWN ? ["and more"] : [];
  const rest = run.figures ? " Its best layout is kept." : "";
  return [
    run.status?.error && message("error", `The run failed: ${run.status.error}.${rest}`),
    faults.length > 0 && message("error", ...faults.slice(0, FINDINGS_SHOWN), ...more),
    project.is_changed &&
    message("warning", "The files or the settings have changed since this layout was made."),
    ...(run.status?.warnings ?? []).slice(0, FINDINGS_SHOWN).map((warning) => message("warning", warning)),
  ];
}

export function showStatus() {
  const pins = run.figures ? editor.layout.pins : 0;
  byId("status").ariaLive = isGoing() ? "off" : "polite"; // A screen reader need not hear every tick.
  byId("status").textContent = describe().filter(Boolean).join(" · ");
  byId("nest").textContent = pins ? `Nest around ${plural(pins, "pin")}` : "Nest";
  byId("nest").disabled = isGoing() || !project.parts.length;
  byId("go-on").disabled = isGoing() || !run.figures || run.figures.faults.length > 0;
  if (!isGoing() && document.activeElement === byId("stop")) byId("canvas").focus(); // Or the keyboard is nowhere.
  byId("stop").disabled = !isGoing();
  byId("controls").hidden = !project.choices;
  byId("clear").hidden = !project.files.length && !run.id;
  byId("layout-tab").disabled = !run.id;
  byId("canvas").hidden = !run.figures;
  byId("backend").textContent = run.status?.backend ? `on ${run.status.backend}` : "";
  fill(byId("findings"), findings());
  showPlot(byId("plot"), run.status?.history ?? [], run.status?.seconds, run.status?.time);
}
