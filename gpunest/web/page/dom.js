// Builds elements. Every string becomes a text node, so a name from a file is never read as HTML.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat().filter((child) => child || child === 0);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...present(children));
  return node;
}

export function svgElement(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...present(children));
  return node;
}

// Replaces the children. The keyboard stays on the control with the same id.
export function fill(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement.id;
  parent.replaceChildren(...present(children));
  if (focused) byId(focused)?.focus();
}

export function select(properties, options, value, choose) {
  const choices = Object.entries(options).map(([key, text]) => element("option", { value: key }, text));
  const node = element("select", { ...properties, onchange: () => choose(node.value) }, choices);
  node.value = value;
  return node;
}

// An empty box gives null.
export function numberBox(properties, value, choose) {
  const node = element("input", { type: "number", step: "any", value: value ?? "", ...properties });
  node.onchange = () => node.reportValidity() && choose(node.value === "" ? null : node.valueAsNumber);
  return node;
}

export function checkbox(properties, checked, choose) {
  const node = element("input", { type: "checkbox", checked, ...properties });
  node.onchange = () => choose(node.checked);
  return node;
}

export const field = (text, control) => element("label", { className: "field" }, text, control);
export const option = (control, text) => element("label", { className: "inline" }, control, text);
export const message = (kind, ...lines) =>
  element("div", { className: `message ${kind}` }, lines.map((line) => element("p", {}, line)));

export const rounded = (value, digits = 5) => String(Number(value.toPrecision(digits)));
export const percent = (share) => `${(100 * share).toFixed(2)}%`;
export const plural = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

// Neighbours in the list of parts get colours that are far apart. Red is kept for clashes.
export const hue = (part) => 35 + ((175 + 101 * part) % 265);
