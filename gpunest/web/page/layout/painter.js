// Draws a layout. The parts at rest go into a bitmap, which a pan or a drag only has to copy.

import { hue } from "../dom.js";
import { pathData } from "../parts/pictures.js";
import { meet } from "./model.js";

const QUICK_ITEMS = 400; // So few can be drawn anew in every frame.
const SETTLING_MS = 150; // More are drawn anew once the view has been still for this long.
const BORDER = 22; // Pixels around a layout that is fitted to the view.
const SMALLEST_OUTLINED = 5; // Pixels. Around smaller parts, lines would hide the colour.

function readColours() {
  const style = getComputedStyle(document.body);
  const names = ["stock", "zone", "outline", "clash", "accent", "faint", "pinned", "part-tone"];
  return Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
}

export class Painter {
  // `editor` has the layout, its clashes, and the selected item. That item is drawn over the bitmap, not in it.
  constructor(canvas, editor) {
    Object.assign(this, { canvas, editor, bitmap: document.createElement("canvas"), isFitted: true });
    this.view = this.drawnView = { scale: 1, x: 0, y: 0 }; // From the world to the canvas's CSS pixels.
    new ResizeObserver(() => this.repaint()).observe(canvas);
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.repaint();
  }

  toWorld(x, y) {
    return [(x - this.view.x) / this.view.scale, (this.view.y - y) / this.view.scale];
  }

  fit() {
    this.isFitted = true;
    this.repaint();
  }

  fittedView() {
    const [x0, y0, x1, y1] = this.editor.layout.box;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const scale = Math.max(
      1e-12,
      Math.min((width - 2 * BORDER) / (x1 - x0), (height - 2 * BORDER) / (y1 - y0)),
    );
    return { scale, x: (width - scale * (x0 + x1)) / 2, y: (height + scale * (y0 + y1)) / 2 };
  }

  pan(dx, dy) {
    this.moveView({ ...this.view, x: this.view.x + dx, y: this.view.y + dy });
  }

  zoom(wanted, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    const fitted = this.fittedView().scale;
    const scale = Math.min(2000 * fitted, Math.max(fitted / 4, this.view.scale * wanted));
    const factor = scale / this.view.scale;
    this.moveView({ scale, x: x + (this.view.x - x) * factor, y: y + (this.view.y - y) * factor });
  }

  reveal(item) {
    const x = this.view.x + this.view.scale * item.centre[0];
    const y = this.view.y - this.view.scale * item.centre[1];
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (x < 0 || y < 0 || x > width || y > height) this.pan(width / 2 - x, height / 2 - y);
  }

  moveView(view) {
    Object.assign(this, { view, isFitted: false });
    clearTimeout(this.settling);
    if (this.editor.layout.items.length <= QUICK_ITEMS) return this.repaint();
    this.settling = setTimeout(() => this.repaint(), SETTLING_MS);
    this.present();
  }

  repaint() {
    this.isStale = true;
    this.present();
  }

  // Draws a part of the bitmap anew, where an item has come or gone.
  repaintAround(item) {
    if (!this.isStale) this.paintBitmap(item.box);
    this.present();
  }

  present() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.editor.layout && this.canvas.clientWidth) this.paintFrame();
    });
  }

  paintFrame() {
    const { canvas, bitmap, editor } = this;
    if (this.isStale) {
      canvas.width = bitmap.width = Math.round(canvas.clientWidth * devicePixelRatio);
      canvas.height = bitmap.height = Math.round(canvas.clientHeight * devicePixelRatio);
      if (this.isFitted) this.view = this.fittedView();
      Object.assign(this, { drawnView: this.view, colours: readColours(), isStale: false });
      const [left, top] = this.toWorld(0, 0);
      const [right, bottom] = this.toWorld(canvas.clientWidth, canvas.clientHeight);
      this.paintBitmap([left, bottom, right, top]);
    }
    const context = canvas.getContext("2d");
    const zoom = this.view.scale / this.drawnView.scale;
    const shift = (axis) => (this.view[axis] - zoom * this.drawnView[axis]) * devicePixelRatio;
    context.reset();
    context.drawImage(bitmap, shift("x"), shift("y"), zoom * bitmap.width, zoom * bitmap.height);
    const clashing = editor.clashes.items;
    for (const item of new Set([...clashing, editor.selected].filter(Boolean))) {
      this.paintItem(context, this.view, item, clashing.has(item), item === editor.selected);
    }
  }

  paintBitmap(box) {
    const { layout, selected } = this.editor;
    const context = this.bitmap.getContext("2d");
    const view = this.drawnView;
    const rim = 8 / view.scale; // For the outline and the pin.
    // The region ends on whole pixels, or its edge would show.
    const [left, right] = [box[0] - rim, box[2] + rim].map((x) =>
      Math.round((view.x + view.scale * x) * devicePixelRatio)
    );
    const [top, bottom] = [box[3] + rim, box[1] - rim].map((y) =>
      Math.round((view.y - view.scale * y) * devicePixelRatio)
    );
    const region = [left, top, right - left, bottom - top];
    context.save();
    context.beginPath();
    context.rect(...region);
    context.clip();
    context.clearRect(...region);
    layout.sheets.forEach((sheet, index) =>
      this.paintSheet(context, view, sheet, layout.sheets.length > 1 && index + 1)
    );
    for (const item of layout.items) {
      if (item !== selected && meet(item.box, box, 2 * rim)) this.paintItem(context, view, item);
    }
    context.restore();
  }

  paintSheet(context, view, sheet, number) {
    setTransform(context, view);
    const outline = new Path2D(pathData(sheet.rings, "Z"));
    Object.assign(context, {
      fillStyle: this.colours.stock,
      strokeStyle: this.colours.faint,
      lineWidth: 1 / view.scale,
    });
    context.fill(outline, "evenodd");
    context.stroke(outline);
    context.fillStyle = this.colours.zone;
    for (const zone of sheet.zones) context.fill(new Path2D(pathData(zone, "Z")), "evenodd");
    if (!number || (sheet.box[3] - sheet.box[1]) * view.scale < 120) return;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    Object.assign(context, { fillStyle: this.colours.faint, font: "11px system-ui" });
    context.fillText(
      `Sheet ${number}`,
      view.x + view.scale * sheet.box[0],
      view.y - view.scale * sheet.box[3] - 3,
    );
  }

  paintItem(context, view, item, clashes = false, isSelected = false) {
    const { colours } = this;
    const { path, marksPath, size } = item.shape;
    const pixels = Math.max(...size) * view.scale;
    setTransform(context, view, item.matrix);
    context.globalAlpha = clashes ? 0.72 : 1;
    const own = item.pinned ? colours.pinned : `hsl(${hue(item.part)} ${colours["part-tone"]})`;
    context.fillStyle = clashes ? colours.clash : own;
    context.fill(path, "evenodd");
    context.globalAlpha = 1;
    context.strokeStyle = isSelected ? colours.accent : colours.outline;
    context.lineWidth = (isSelected ? 2.5 : 0.7) / view.scale;
    if (isSelected || pixels > SMALLEST_OUTLINED) context.stroke(path);
    context.lineWidth = 0.6 / view.scale;
    if (marksPath && pixels > 4 * SMALLEST_OUTLINED) context.stroke(marksPath);
    if (!item.pinned) return;
    context.beginPath();
    context.arc(...item.shape.inside, 4 / view.scale, 0, 2 * Math.PI);
    context.fillStyle = colours.outline;
    context.fill();
  }
}

// The product is made here, since a canvas would make it in single precision.
function setTransform(context, view, [a, b, c, d, e, f] = [1, 0, 0, 1, 0, 0]) {
  const scale = view.scale * devicePixelRatio;
  const [x, y] = [view.x * devicePixelRatio, view.y * devicePixelRatio];
  context.setTransform(scale * a, -scale * b, scale * c, -scale * d, x + scale * e, y - scale * f);
}
