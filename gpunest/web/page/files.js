// A card for each file, with the choices for reading it.

import { byId, checkbox, element, field, fill, message, numberBox, option, plural, select } from "./dom.js";
import { addExample, addFiles, openSolution, project, removeFile, setReading } from "./project.js";

const UNITS = {
  "": "as the file says",
  mm: "mm",
  cm: "cm",
  m: "m",
  in: "inches",
  ft: "feet",
  pt: "points",
  px: "pixels",
};
const ROLES = { cut: "cut", engrave: "engrave", skip: "skip" };
// What a drawing may leave open: each choice's label and values.
const DOUBTS = {
  islands: ["Islands", { auto: "decide", parts: "are parts", keep: "stay with their part" }],
  bends: ["Lines across", { auto: "decide", yes: "are bends", no: "divide parts" }],
  seams: ["Inner loops", { auto: "decide", yes: "are seam lines", no: "are holes" }],
  enclosed: ["Enclosed areas", { auto: "decide", parts: "are parts", waste: "are waste" }],
};
const unfolded = new Set();

function pens(file, id, update) {
  const { by, roles } = file.reading;
  const role = (pen) => (Object.hasOwn(roles, pen.name) ? roles[pen.name] : pen.role);
  const assign = (chosen) => (given) => {
    const all = file[by].map((pen) => [pen.name, pen === chosen ? given : role(pen)]);
    // Until the choice of what is cut differs from the reader's, the reader goes on deciding line by line.
    const isPlain = all.every(([, one], index) => one === "skip" || one === file[by][index].role);
    update({ roles: Object.fromEntries(all.filter(([, one]) => one === "skip" || !isPlain)) });
  };
  return file[by].map((pen, index) => {
    const swatch = element("span", { className: "swatch" });
    swatch.style.background = pen.colour;
    const name = element("span", { className: "pen", title: pen.name }, swatch, pen.name);
    return field(
      name,
      select({ id: `${id}-pen-${index}`, ariaLabel: pen.name }, ROLES, role(pen), assign(pen)),
    );
  });
}

function moreChoices(file, id, update) {
  const reading = file.reading;
  const flag = (name, text) =>
    option(checkbox({ id: `${id}-${name}` }, reading[name], (on) => update({ [name]: on })), text);
  const weld = numberBox(
    { id: `${id}-weld`, min: 0, placeholder: "0.05" },
    reading.weld,
    (weld) => update({ weld }),
  );
  const details = element(
    "details",
    { open: unfolded.has(file.name) || file.error.length > 0 },
    element("summary", {}, "More"),
    element(
      "div",
      {},
      field("Weld gaps up to, mm", weld),
      ...Object.entries(DOUBTS).map(([name, [label, values]]) =>
        field(label, select({ id: `${id}-${name}` }, values, reading[name], (one) => update({ [name]: one }))),
      ),
      flag("skip_faulty", "Skip faulty outlines"),
      flag("skip_frame", "Skip the drawing's frame"),
      flag("groups", "Each group is one part"),
    ),
  );
  details.ontoggle = () => (details.open ? unfolded.add(file.name) : unfolded.delete(file.name));
  return details;
}

function drawingChoices(file, id) {
  const update = (changes) => {
    Object.assign(file.reading, changes);
    setReading(file.name, changes);
  };
  const { units, by } = file.reading;
  const kinds = { layer: "layer", colour: "colour" };
  return [
    field(
      "Units",
      select({ id: `${id}-units` }, UNITS, units ?? "", (chosen) => update({ units: chosen || null })),
    ),
    file.layer.length + file.colour.length > 2 &&
    field("Choose by", select({ id: `${id}-by` }, kinds, by, (chosen) => update({ by: chosen, roles: {} }))),
    ...(file[by].length > 1 ? pens(file, id, update) : []),
    moreChoices(file, id, update),
  ];
}

function card(file, index) {
  const unnamed = (text) => text.replace(`${file.name}: `, "");
  const remove = {
    className: "quiet",
    ariaLabel: `Remove ${file.name}`,
    onclick: () => removeFile(file.name),
  };
  const open = () =>
    (project.files.length === 1 || confirm("This replaces the other files and the layout.")) &&
    openSolution(file.name);
  return element(
    "li",
    {},
    element(
      "div",
      { className: "field" },
      element("strong", { title: file.name }, file.name),
      element("button", remove, "✕"),
    ),
    file.notes.map((note) => element("small", {}, unnamed(note))),
    file.listed_in && element("small", {}, `Counted as ${file.listed_in} says`),
    file.offcuts > 0 && element("small", {}, `Stock: ${plural(file.offcuts, "sheet type")}`),
    file.error.length > 0 && message("error", unnamed(file.error[0]).replace(/:$/, "")),
    file.warnings.map((warning) => message("warning", unnamed(warning))),
    file.is_solution && element("button", { onclick: open }, "Open its layout"),
    file.is_drawing && drawingChoices(file, `file-${index}`),
  );
}

export function showFiles() {
  fill(byId("files"), project.files.map(card));
  const examples = project.examples.map((name) => element("option", {}, name));
  fill(byId("examples"), element("option", { value: "" }, "or open an example"), examples);
}

export function acceptFiles() {
  const picker = byId("picker");
  byId("add").onclick = () => picker.click();
  picker.onchange = () => {
    addFiles([...picker.files]);
    picker.value = ""; // So that the same file can be chosen again, once it is mended.
  };
  byId("examples").onchange = ({ target }) => target.value && addExample(target.value);
  document.ondragover = (event) => {
    event.preventDefault();
    document.body.classList.add("dropping");
  };
  document.ondragleave = () => document.body.classList.remove("dropping");
  document.ondrop = (event) => {
    event.preventDefault();
    document.body.classList.remove("dropping");
    addFiles([...event.dataTransfer.files]);
  };
}
