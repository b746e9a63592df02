// All that the pointer does, from the keyboard.

import { editor } from "./editor.js";

const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, 1], arrowdown: [0, -1] };
const PAN_PIXELS = 40;
const ZOOM = 1.3;

function commandFor(event) {
  const { painter, selected, isLocked } = editor;
  const key = event.key.toLowerCase();
  const way = event.shiftKey ? -1 : 1;
  if (event.ctrlKey || event.metaKey) {
    return !isLocked &&
      { z: () => (event.shiftKey ? editor.redo() : editor.undo()), y: () => editor.redo() }[key];
  }
  if (key in ARROWS) {
    const [dx, dy] = ARROWS[key].map((step) => step * (event.shiftKey ? 10 : 1));
    if (selected) return () => editor.nudge(dx / painter.view.scale, dy / painter.view.scale);
    return () => painter.pan(-dx * PAN_PIXELS, dy * PAN_PIXELS);
  }
  const viewing = {
    "+": () => painter.zoom(ZOOM),
    "=": () => painter.zoom(ZOOM),
    "-": () => painter.zoom(1 / ZOOM),
    0: () => painter.fit(),
  };
  const selecting = { n: () => editor.selectNext(way), escape: () => editor.select(null) };
  const changing = { r: () => editor.turn(way), m: () => editor.flip(), p: () => editor.togglePin() };
  return viewing[key] ?? (!isLocked && (selecting[key] ?? (selected && changing[key])));
}

export function followKeys(view) {
  view.onkeydown = (event) => {
    const command = editor.layout && !event.altKey && !event.target.matches("input, select") &&
      commandFor(event);
    if (!command) return;
    event.preventDefault();
    command();
  };
}
