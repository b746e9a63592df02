// Dragging a part or the view, and zooming with the wheel.

import { itemAt } from "./clashes.js";
import { editor } from "./editor.js";

const SLOP = 3; // Pixels. A click that slips by no more does not move a part.
const WHEEL_PIXELS = 400; // That zoom by a factor of e.

function partDrag(start) {
  const { selected, layout, painter } = editor;
  const { row, centre } = selected;
  let hasLeft = false;
  return {
    move(event) {
      const [dx, dy] = [event.clientX - start.clientX, event.clientY - start.clientY];
      hasLeft ||= Math.hypot(dx, dy) > SLOP;
      if (!hasLeft || editor.selected !== selected) return;
      const { scale } = painter.view;
      editor.preview(layout.rowAt(selected, { centre: [centre[0] + dx / scale, centre[1] - dy / scale] }));
    },
    end: () => editor.selected === selected && editor.commit(row),
  };
}

function viewDrag(start) {
  let last = start;
  return {
    move(event) {
      editor.painter.pan(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    },
    end() {},
  };
}

export function followPointer(canvas) {
  const { painter } = editor;
  let drag = null;
  canvas.onpointerdown = (event) => {
    if (!editor.layout || drag) return;
    const mayTakePart = event.button === 0 && !event.shiftKey && !editor.isLocked;
    if (mayTakePart) editor.select(itemAt(editor.layout, ...painter.toWorld(event.offsetX, event.offsetY)));
    painter.isFitted = false; // A strip that grows under the hand must not shift the view.
    drag = mayTakePart && editor.selected ? partDrag(event) : viewDrag(event);
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => drag?.move(event);
  canvas.onlostpointercapture = () => {
    drag?.end();
    drag = null;
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onwheel = (event) => {
    event.preventDefault();
    if (editor.layout && !drag) {
      painter.zoom(Math.exp(-event.deltaY / WHEEL_PIXELS), event.offsetX, event.offsetY);
    }
  };
}
