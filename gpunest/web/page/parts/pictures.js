// A part's thumbnail, and a drawing with its faults ringed. Their y runs up, and SVG's runs down.

import { hue, svgElement } from "../dom.js";

export const pathData = (lines, ending = "") => lines.map((line) => `M${line.join(" ")}${ending}`).join("");

function picture([width, height], border, label, ...children) {
  const box = [-width / 2 - border, -height / 2 - border, width + 2 * border, height + 2 * border];
  return svgElement("svg", { viewBox: box.join(" "), role: "img", "aria-label": label }, ...children);
}

const upright = (...children) => svgElement("g", { transform: "scale(1 -1)" }, ...children);

export function thumbnail(part, index) {
  const shape = svgElement("path", { d: pathData(part.rings, "Z") });
  shape.style.fill = `hsl(${hue(index)} var(--part-tone))`;
  const marks = svgElement("path", { d: pathData(part.marks), class: "lines" });
  return picture(part.size, Math.max(...part.size) / 40, part.name, upright(shape, marks));
}

export function markedSketch(sketch) {
  const radius = Math.max(...sketch.size, 1e-3) / 40;
  const markers = sketch.markers.flatMap(([x, y, fault]) => [
    svgElement("circle", { cx: x, cy: -y, r: radius, class: fault ? "ring fault" : "ring" }),
    fault && svgElement("text", { x: x + radius, y: -y - radius, "font-size": 1.8 * radius }, String(fault)),
  ]);
  const lines = svgElement("path", { d: pathData(sketch.lines), class: "lines" });
  return picture(
    sketch.size,
    3 * radius,
    `${sketch.title}, with its findings ringed`,
    upright(lines),
    ...markers,
  );
}
