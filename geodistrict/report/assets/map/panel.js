// The title and the legend, which switches the layers.

import { element } from "./dom.js";

function swatch(paint) {
  const kind = paint.radius ? "dot" : paint.fill ? "area" : "line";
  const node = element("span", `gd-swatch gd-swatch-${kind}`);
  if (paint.fill) node.style.background = paint.fillColor;
  if (paint.stroke) node.style.borderColor = paint.color;
  if (paint.dashArray) node.style.borderTopStyle = "dashed";
  return node;
}

// No line may break inside a flag.
function prose(text) {
  const parts = text.split(/(--model [\w-]+|--radius)/);
  return element("p", "", ...parts.map((part, i) => (i % 2 ? element("code", "", part) : part)));
}

export function buildPanel({ title, remarks }, layers) {
  const entries = layers.map((layer) => {
    const heading = element("label", "", layer.toggle, element("span", "", layer.name));
    if (layer.swatch) heading.append(swatch(layer.swatch));
    const key = layer.key.map(([paint, meaning]) => element("li", "", swatch(paint), meaning));
    const more = element("div", "gd-key");
    if (layer.choices.length) more.append(layer.menu);
    if (key.length) more.append(element("ul", "", ...key));
    if (layer.note) more.append(element("p", "", layer.note));
    const follow = () => more.toggleAttribute("hidden", !layer.toggle.checked);
    layer.toggle.addEventListener("change", follow);
    follow();
    return element("div", "", heading, more);
  });
  return element(
    "section",
    "gd-panel",
    element("h1", "", title),
    ...remarks.map(prose),
    element("details", "", element("summary", "", "Legend and layers"), ...entries),
  );
}
