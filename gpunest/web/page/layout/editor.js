// Changes to a layout by hand, and their undoing. It sends "changed" at each step, and "edited" when one is complete.

import { byId } from "../dom.js";
import { Clashes } from "./clashes.js";
import { Painter } from "./painter.js";

const FREE_TURN = 15; // Degrees at a time, for a part that may take any angle.

const around = (angle) => ((angle % 360) + 360) % 360;

class Editor extends EventTarget {
  layout = null;
  selected = null;
  isLocked = true; // While a run goes on.
  steps = { run: null, done: [], undone: [] }; // Each is an item's index, its row before, and its row after.
  painter = new Painter(byId("canvas"), this);

  show(run, layout, hasFaults) {
    const kept = JSON.parse(sessionStorage.getItem("steps"));
    this.steps = kept?.run === run ? kept : { run, done: [], undone: [] };
    Object.assign(this, { layout, selected: null, clashes: new Clashes(layout) });
    if (hasFaults) { for (const item of layout.items) this.clashes.update(item); }
    this.painter.repaint();
    this.dispatchEvent(new Event("changed"));
  }

  select(item) {
    const before = this.selected;
    this.selected = item ?? null;
    for (const one of [before, item]) if (one) this.painter.repaintAround(one);
    this.dispatchEvent(new Event("changed"));
  }

  selectNext(step) {
    const { items } = this.layout;
    const index = this.selected ? this.selected.index + step : Math.min(0, step);
    this.select(items.at(index % items.length));
    if (this.selected) this.painter.reveal(this.selected);
  }

  // Shows the selected item in another place, with its clashes.
  preview(row) {
    this.layout.set(this.selected, row);
    this.clashes.update(this.selected);
    this.painter.present();
    this.dispatchEvent(new Event("changed"));
  }

  commit(before) {
    if (before === this.selected.row) return;
    this.steps.done.push([this.selected.index, before, this.selected.row]);
    this.steps.undone = [];
    this.announce();
  }

  announce() {
    sessionStorage.setItem("steps", JSON.stringify(this.steps));
    this.dispatchEvent(new Event("edited"));
  }

  replaceRow(row) {
    const before = this.selected.row;
    this.preview(row);
    this.commit(before);
  }

  place(changes) {
    this.replaceRow(this.layout.rowAt(this.selected, changes));
  }

  nudge(dx, dy) {
    this.place({ centre: [this.selected.centre[0] + dx, this.selected.centre[1] + dy] });
  }

  // To the next angle that the part may have. With `way` 0, to the nearest from here on.
  turn(way, mirror = this.selected.mirror) {
    const { rotation, shape } = this.selected;
    const allowed = shape.rotations[Number(mirror)] ?? [around(rotation + way * FREE_TURN)];
    const distance = (angle) => around((way || 1) * (angle - rotation) + (way ? -1e-6 : 1e-6));
    this.place({
      rotation: allowed.reduce((best, angle) => (distance(angle) < distance(best) ? angle : best)),
      mirror,
    });
  }

  flip() {
    if (this.selected.shape.mirror) this.turn(0, !this.selected.mirror);
  }

  togglePin() {
    this.replaceRow(this.selected.row.with(6, !this.selected.pinned));
  }

  unpinAll() {
    for (const item of this.layout.items.filter((one) => one.pinned)) {
      this.select(item);
      this.togglePin();
    }
    this.select(null);
  }

  undo() {
    this.replay(this.steps.done, this.steps.undone, 1);
  }

  redo() {
    this.replay(this.steps.undone, this.steps.done, 2);
  }

  replay(from, to, side) {
    if (!from.length) return;
    const step = from.pop();
    to.push(step);
    this.select(this.layout.items[step[0]]);
    this.preview(step[side]);
    this.announce();
  }
}

export const editor = new Editor();
