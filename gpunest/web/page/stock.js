// The form for the stock and the rules.

import { byId, checkbox, element, field, fill, numberBox, option, select } from "./dom.js";
import { choose, project } from "./project.js";

const set = (target, name) => (value) => choose(() => (target[name] = value));

function reshape(edit) {
  choose(edit);
  showStock();
}

function sheetRow(sheet, index) {
  const box = (name, more) =>
    numberBox(
      { id: `sheet-${index}-${name}`, ariaLabel: `Sheet ${name}`, min: 0, ...more },
      sheet[name],
      set(sheet, name),
    );
  const remove = () => reshape((choices) => choices.sheets.splice(index, 1));
  return element(
    "div",
    { className: "row" },
    box("width", { required: true }),
    "×",
    box("height", { required: true }),
    box("count", { step: 1, placeholder: "count", title: "How many there are. Empty for no limit" }),
    element("button", { className: "quiet", ariaLabel: "Remove this size", onclick: remove }, "✕"),
  );
}

export function showStock() {
  const { choices, stated, stock } = project;
  const unit = stated.units ? `, ${stated.units}` : "";
  const kinds = { ...(stock && { file: `From the file: ${stock}` }), sheets: "Sheets", strip: "A strip" };
  const kind = choices.stock in kinds ? choices.stock : Object.keys(kinds)[0];
  const hasSheets = kind === "sheets" || (kind === "file" && stock.includes("sheet"));
  const distance = (name, text) =>
    field(
      text + unit,
      numberBox({ id: name, min: 0, placeholder: stated[name] ?? 0 }, choices[name], set(choices, name)),
    );
  const addSize = () => reshape(() => choices.sheets.push({ width: 1000, height: 1000, count: null }));
  const height = numberBox(
    { id: "strip-height", min: 0, required: true },
    choices.strip_height,
    set(choices, "strip_height"),
  );
  const sharing = checkbox(
    { id: "common-lines" },
    choices.common_lines ?? stated.common_lines,
    set(choices, "common_lines"),
  );
  fill(
    byId("stock"),
    select(
      { id: "stock-kind", ariaLabel: "Kind of stock" },
      kinds,
      kind,
      (chosen) => reshape(() => (choices.stock = chosen)),
    ),
    kind === "sheets" &&
      [
        ...choices.sheets.map(sheetRow),
        element("button", { id: "add-size", onclick: addSize }, "Add a size"),
      ],
    kind === "strip" && field(`Height${unit}`, height),
    distance("spacing", "Spacing between parts"),
    distance("margin", "Margin to the edge"),
    distance("kerf", "Kerf"),
    option(sharing, "Cut shared edges once"),
    hasSheets &&
      option(
        checkbox({ id: "fill" }, choices.fill, set(choices, "fill")),
        "Only fill the stock with what fits",
      ),
  );
}
