// The bar above the layout: undo, and the selected part's place.

import { byId, rounded } from "../dom.js";
import { editor } from "./editor.js";

export function showTools() {
  const { selected, steps, isLocked, layout } = editor;
  byId("undo").disabled = isLocked || !steps.done.length;
  byId("redo").disabled = isLocked || !steps.undone.length;
  byId("unpin-all").hidden = isLocked || Boolean(selected) || !layout?.pins;
  byId("selection").hidden = !selected;
  byId("hint").hidden = Boolean(selected);
  byId("hint").textContent = isLocked
    ? "Parts can be moved once the run is over."
    : "Drag a part to move it. Shift and drag to pan.";
  if (!selected) return;
  const sheet = layout.sheets[selected.sheet];
  byId("selected-name").textContent = selected.shape.name;
  byId("selected-x").value = rounded(selected.centre[0] - sheet.x);
  byId("selected-y").value = rounded(selected.centre[1] - sheet.y);
  byId("selected-angle").value = rounded(selected.rotation);
  byId("flip").disabled = !selected.shape.mirror;
  byId("pin").textContent = selected.pinned ? "Unpin" : "Pin";
}

export function wireTools() {
  const typed = (id, changes) => {
    byId(id).onchange = (
      { target },
    ) => (target.value === "" ? showTools() : editor.place(changes(target.valueAsNumber)));
  };
  const sheet = () => editor.layout.sheets[editor.selected.sheet];
  typed("selected-x", (x) => ({ centre: [x + sheet().x, editor.selected.centre[1]] }));
  typed("selected-y", (y) => ({ centre: [editor.selected.centre[0], y + sheet().y] }));
  typed("selected-angle", (rotation) => ({ rotation }));
  byId("undo").onclick = () => editor.undo();
  byId("redo").onclick = () => editor.redo();
  byId("unpin-all").onclick = () => editor.unpinAll();
  byId("fit").onclick = () => editor.painter.fit();
  byId("turn").onclick = (event) => editor.turn(event.shiftKey ? -1 : 1);
  byId("flip").onclick = () => editor.flip();
  byId("pin").onclick = () => editor.togglePin();
}
