// The parts as they were read, each with its quantity and its rules, below any faults in the drawings.

import { byId, checkbox, element, fill, message, numberBox, plural, rounded, select } from "../dom.js";
import { choose, project } from "../project.js";
import { markedSketch, thumbnail } from "./pictures.js";

const PAGE = 50; // Rows at a time.
const ANGLES = ["any", "0", "0,180", "0,90,180,270", "step:15"];
const MIRRORING = { "": "own", true: "yes", false: "no" };
let first = 0;
let wanted = "";

const chosen = (part, name) =>
  project.choices.parts[part.key]?.[name] ?? project.choices.all_parts[name] ?? part[name];

export const countCopies = () => project.parts.reduce((sum, part) => sum + chosen(part, "quantity"), 0);

function anglesBox(properties, value, set) {
  const title = "Angles in degrees such as 0,180; or step:15; or any";
  const box = element("input", { type: "text", title, value: value ?? "", ...properties });
  box.setAttribute("list", "angles");
  box.onchange = () => set(box.value.trim() || null);
  return box;
}

function row(part, index) {
  const named = (name) => ({ id: `part-${index}-${name}`, ariaLabel: `${part.name}: ${name}` });
  const set = (name) => (value) => choose((choices) => ((choices.parts[part.key] ??= {})[name] = value));
  const cells = [
    `${part.size.map((side) => rounded(side)).join(" × ")} ${project.stated.units ?? ""}`,
    part.holes,
    numberBox({ ...named("quantity"), min: 0, step: 1 }, chosen(part, "quantity"), set("quantity")),
    anglesBox(named("angles"), chosen(part, "rotations"), set("rotations")),
    checkbox(named("mirror"), chosen(part, "mirror"), set("mirror")),
    numberBox(named("priority"), chosen(part, "priority"), set("priority")),
  ];
  return element(
    "tr",
    {},
    element("td", {}, thumbnail(part, index)),
    element("th", { scope: "row" }, part.name, element("small", {}, part.file)),
    cells.map((cell) => element("td", {}, cell)),
  );
}

function rowForAll() {
  const all = project.choices.all_parts;
  const named = (name) => ({ id: `all-${name}`, ariaLabel: `All parts: ${name}`, placeholder: "own" });
  const set = (name) => (value) => {
    choose((choices) => {
      all[name] = value;
      for (const own of Object.values(choices.parts)) own[name] = null;
    });
    setTimeout(showParts); // Once the keyboard has moved on.
  };
  const cells = [
    numberBox({ ...named("quantity"), min: 0, step: 1 }, all.quantity, set("quantity")),
    anglesBox(named("angles"), all.rotations, set("rotations")),
    select(
      named("mirror"),
      MIRRORING,
      all.mirror ?? "",
      (value) => set("mirror")(value ? value === "true" : null),
    ),
    numberBox(named("priority"), all.priority, set("priority")),
  ];
  return element(
    "tr",
    {},
    element("td"),
    element("th", { colSpan: 3 }, "Set for all parts"),
    cells.map((cell) => element("td", {}, cell)),
  );
}

function pager(count) {
  const turn = (id, text, step, disabled) => {
    const onclick = () => ((first += step), showParts());
    return element("button", { id, disabled, onclick }, text);
  };
  const search = element("input", {
    id: "search",
    type: "search",
    placeholder: "Find a part",
    value: wanted,
  });
  search.onchange = () => ((wanted = search.value), (first = 0), showParts());
  return element(
    "div",
    { className: "row" },
    search,
    turn("earlier", "Previous", -PAGE, first === 0),
    turn("later", "Next", PAGE, first + PAGE >= count),
    element(
      "small",
      {},
      `${Math.min(first + 1, count)} to ${Math.min(first + PAGE, count)} of ${plural(count, "part")}`,
    ),
  );
}

function table() {
  if (project.parts.length <= PAGE) wanted = "";
  const found = [...project.parts.entries()].filter(([, part]) =>
    part.name.toLowerCase().includes(wanted.toLowerCase())
  );
  if (first >= found.length) first = 0;
  const titles = ["", "Part", "Size", "Holes", "Quantity", "Angles", "Mirror", "Priority"];
  const rows = found.slice(first, first + PAGE).map(([index, part]) => row(part, index));
  return [
    project.parts.length > PAGE && pager(found.length),
    element(
      "table",
      {},
      element("thead", {}, element("tr", {}, titles.map((title) => element("th", {}, title)))),
      element("tbody", {}, project.parts.length > 1 && rowForAll(), rows),
    ),
    element("datalist", { id: "angles" }, ANGLES.map((value) => element("option", { value }))),
  ];
}

function findings(file) {
  const lines =
    () => (file.error.length
      ? [message("error", ...file.error)]
      : file.warnings.map((text) => message("warning", text)));
  if (!file.sketches.length) return file.error.length ? lines() : [];
  return file.sketches.map((sketch, index) => {
    const caption = element("figcaption", {}, element("h3", {}, sketch.title), index === 0 && lines());
    return element("figure", { className: "sketch" }, markedSketch(sketch), caption);
  });
}

function welcome() {
  const text =
    "DXF and SVG drawings, a CSV part list with its drawings, a JSON job, an offcut or a saved solution.";
  return element(
    "div",
    { className: "welcome" },
    element("h3", {}, "Drop your files here"),
    element("p", {}, text),
  );
}

export function showParts() {
  const { files, parts } = project;
  fill(
    byId("parts-view"),
    files.length === 0 && welcome(),
    files.flatMap(findings),
    parts.length > 0 && table(),
  );
}
