// Wires the page together.

import { showAlert } from "./api.js";
import { byId } from "./dom.js";
import { copyCommand, showDownloads } from "./downloads.js";
import { acceptFiles, showFiles } from "./files.js";
import { editor } from "./layout/editor.js";
import { followKeys } from "./layout/keys.js";
import { followPointer } from "./layout/pointer.js";
import { showTools, wireTools } from "./layout/tools.js";
import { showParts } from "./parts/view.js";
import { change, choose, project, startOver } from "./project.js";
import { follow, run, sendEdit, start, stop, watchOtherTabs } from "./run.js";
import { showStatus } from "./status.js";
import { showStock } from "./stock.js";

const VIEWS = ["parts", "layout"];

function showView(chosen) {
  for (const view of VIEWS) {
    byId(`${view}-view`).hidden = view !== chosen;
    byId(`${view}-tab`).ariaSelected = view === chosen;
  }
  showStatus();
}

function showProject({ detail: { isOurs } }) {
  const isNewRun = project.run !== run.id;
  if (isNewRun) follow(project.run);
  showFiles();
  showStock();
  showParts();
  byId("seconds").value = project.choices.seconds ?? "";
  if (isOurs || isNewRun) showView(isNewRun && run.id ? "layout" : "parts");
  showRun();
}

function showRun() {
  showStatus();
  showTools();
  showDownloads();
}

async function nest(keep) {
  const before = run.id;
  await start(keep);
  if (run.id === before) return;
  showView("layout");
  byId("stop").focus();
}

project.addEventListener("reading", showStatus);
project.addEventListener("read", showProject);
project.addEventListener("chosen", showRun);
run.addEventListener("changed", showRun);
editor.addEventListener("changed", showTools);
editor.addEventListener("edited", sendEdit);

for (const view of VIEWS) byId(`${view}-tab`).onclick = () => showView(view);
byId("seconds").onchange = ({ target }) =>
  choose((choices) => (choices.seconds = target.valueAsNumber || null));
byId("nest").onclick = () => nest("pins");
byId("go-on").onclick = () => nest("layout");
byId("stop").onclick = stop;
byId("copy").onclick = copyCommand;
byId("clear").onclick = () => confirm("Remove all files and the layout?") && startOver();
byId("alert").lastElementChild.onclick = () => showAlert(null);
acceptFiles();
wireTools();
followPointer(byId("canvas"));
followKeys(byId("layout-view"));

showView("parts");
change().then(showStatus).then(watchOtherTabs);
