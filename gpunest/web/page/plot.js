// Density over time, as steps.

import { fill, percent, rounded, svgElement } from "./dom.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [44, 312, 8, 86];

export function showPlot(svg, history, seconds, limit) {
  if (!history.length) return fill(svg, svgElement("text", { x: 0, y: 50 }, "No search to show."));
  const densities = history.map(([, density]) => density);
  // The very first layout is a poor one, and would flatten the rest.
  const shown = densities.length > 2 ? densities.slice(1) : densities;
  const high = Math.ceil(100 * Math.max(...shown) + 0.01);
  const low = Math.floor(100 * Math.min(...shown));
  const end = Math.max(limit, seconds);
  const x = (time) => LEFT + ((RIGHT - LEFT) * time) / end;
  const y = (density) =>
    BOTTOM - (BOTTOM - TOP) * Math.min(1, Math.max(0, (100 * density - low) / (high - low)));
  const steps = history.map(([time, density]) => `H${x(time)}V${y(density)}`).join("");
  const label = (text, x, y, anchor) => svgElement("text", { x, y, "text-anchor": anchor }, text);
  svg.setAttribute(
    "aria-label",
    `The density went from ${percent(densities[0])} to ${percent(densities.at(-1))}`,
  );
  fill(
    svg,
    svgElement("path", { class: "axis", d: `M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}` }),
    svgElement("path", { class: "curve", d: `M${x(history[0][0])} ${BOTTOM}${steps}H${x(seconds)}` }),
    label(`${high}%`, LEFT - 6, TOP + 4, "end"),
    label(`${low}%`, LEFT - 6, BOTTOM + 4, "end"),
    label("0", LEFT, BOTTOM + 15, "middle"),
    label(`${rounded(Math.max(limit, Math.floor(seconds)), 3)} s`, RIGHT, BOTTOM + 15, "end"),
  );
}
