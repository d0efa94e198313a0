// The layers that web.py describes, as Leaflet paths and pictures.

import { element } from "./dom.js";

export function buildLayer(map, content, layer, index) {
  const pane = `layer${index}`;
  map.createPane(pane).style.zIndex = 300 + index;
  const marks = layer.marks.map((mark) => ({
    ...mark,
    path: buildPath(map, mark, pane, content.stepsPerDegree),
    tag: mark.label && element("span", "gd-label", mark.label),
  }));
  const pictures = layer.pictures.map(({ url, bounds, choice }) => ({
    path: L.imageOverlay(url, bounds, { pane }),
    choice,
  }));
  const toggle = Object.assign(element("input"), { type: "checkbox", checked: layer.shown });
  const menu = element("select", "", ...layer.choices.map(([i, name]) => new Option(name, i)));
  menu.ariaLabel = layer.name;
  const show = (item, wanted) => (wanted ? item.addTo(map) : item.remove());
  return {
    ...layer,
    marks,
    toggle,
    menu,
    choose(choice) {
      if (layer.choices.some(([i]) => i === choice)) menu.value = choice;
    },
    refresh(editing) {
      const on = toggle.checked && (layer.lasting || !editing);
      for (const { path, choice } of [...pictures, ...marks]) {
        show(path, on && (choice === null || choice === Number(menu.value)));
      }
    },
  };
}

function buildPath(map, mark, pane, stepsPerDegree) {
  const outlines = mark.outlines.map((steps) => {
    const corners = [];
    for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
      x += steps[i];
      y += steps[i + 1];
      corners.push([y / stepsPerDegree, x / stepsPerDegree]);
    }
    return corners;
  });
  const options = {
    ...mark.paint,
    pane,
    className: ["gd-point", "gd-line", "gd-area"][mark.dimension],
    fillOpacity: 1,
    smoothFactor: 0.3,
    interactive: Boolean(mark.title),
  };
  const path =
    mark.dimension === 0
      ? L.circleMarker(outlines[0][0], options)
      : (mark.dimension === 1 ? L.polyline : L.polygon)(outlines, options);
  if (!mark.title) return path;
  path.bindTooltip(() => hoverCard(mark), { sticky: true, opacity: 1, className: "gd-hover" });
  path.on("mouseover", () => path.bringToFront().setStyle({ weight: mark.paint.weight + 1.5 }));
  path.on("mouseout", () => path.setStyle({ weight: mark.paint.weight }));
  path.on("mousemove", () => keepOnScreen(map, path.getTooltip()));
  return path;
}

function hoverCard({ title, figures }) {
  const rows = figures.map(([name, value]) =>
    element("tr", "", element("th", "", name), element("td", "", value)),
  );
  return element("div", "", element("strong", "", title), element("table", "", ...rows));
}

// Leaflet lets a tooltip run off the edge, which on a phone is most of the time.
export function keepOnScreen(map, tooltip) {
  const card = tooltip.getElement();
  if (!card) return;
  card.style.translate = "";
  const box = card.getBoundingClientRect();
  const frame = map.getContainer().getBoundingClientRect();
  const x = Math.max(frame.left + 4 - box.left, 0) + Math.min(frame.right - 4 - box.right, 0);
  const y = Math.max(frame.top + 4 - box.top, 0) + Math.min(frame.bottom - 4 - box.bottom, 0);
  card.style.translate = `${x}px ${y}px`;
}
