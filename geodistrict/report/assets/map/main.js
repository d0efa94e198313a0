// Draws the map that web.py describes.

import { addPanel } from "./dom.js";
import { placeLabels } from "./labels.js";
import { buildLayer, keepOnScreen } from "./layers.js";
import { buildPanel } from "./panel.js";
import { clearOfPanel, fitToPaper } from "./view.js";

// Markers and popups that a user adds through folium expect image files and one jQuery call.
function supportFolium(iconImages) {
  L.Marker.prototype.options.icon = L.icon({ ...L.Icon.Default.prototype.options, ...iconImages });
  window.$ ??= (html) => document.createRange().createContextualFragment(html).children;
}

export function drawMap(map, content) {
  supportFolium(content.icon);
  const layers = content.layers.map((layer, i) => buildLayer(map, content, layer, i));
  const refresh = () => {
    for (const layer of layers) layer.refresh(panel.hidden);
    placeLabels(map, layers);
  };
  for (const layer of layers) {
    for (const { path, chooses } of layer.marks) {
      if (chooses === null) continue;
      path.on("click", () => {
        for (const other of layers) other.choose(chooses);
        refresh();
      });
    }
  }

  const panel = buildPanel(content, layers);
  panel.addEventListener("change", refresh);
  const legend = panel.querySelector("details");
  addPanel(map, panel);
  L.control.scale({ position: "bottomright" }).addTo(map);
  map.attributionControl.setPrefix(false);
  map.getContainer().classList.add("gd-map");
  map.getContainer().classList.toggle("gd-tiled", content.basemap);
  map.createPane("labels").style.zIndex = 620;
  map.on("moveend", () => placeLabels(map, layers));
  map.on("tooltipopen", ({ tooltip }) => keepOnScreen(map, tooltip));

  const shown = layers.filter((layer) => layer.shown).flatMap((layer) => layer.marks);
  const whole = L.featureGroup(shown.map((mark) => mark.path)).getBounds();
  const fit = (bounds) => {
    legend.open = map.getSize().x >= 640;
    map.fitBounds(bounds, { ...clearOfPanel(map), maxZoom: 18, animate: false });
    refresh();
  };
  // In a notebook or a hidden tab, the map gets its size only later.
  if (map.getSize().x > 0) fit(whole);
  else map.once("resize", () => fit(whole));

  map.on("panelresize", () => map.getSize().x > 0 && fit(whole));
  fitToPaper(map, legend, fit, whole);

  // The edit mode takes the panel's place, and hides the layers that its edits would outdate.
  map.on("editing", ({ active }) => {
    panel.hidden = active;
    if (active && map.getBounds().contains(whole)) fit(whole);
    else refresh();
  });
}
