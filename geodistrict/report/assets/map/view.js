// What part of the map shows, on a screen and on paper.

// The room that the open panel takes, as padding for Leaflet.
export function clearOfPanel(map) {
  const panel = map.getContainer().querySelector(".gd-panel:not([hidden])");
  if (map.getSize().x >= 640) {
    return { paddingTopLeft: [panel.offsetWidth + 34, 20], paddingBottomRight: [56, 24] };
  }
  const [top, bottom] = panel.matches(".gd-editor")
    ? [0, panel.offsetHeight]
    : [panel.offsetHeight, 0];
  return { paddingTopLeft: [14, top + 24], paddingBottomRight: [14, bottom + 44] };
}

// Leaflet does not notice the paper's size, so the map takes a known one while printing.
export function fitToPaper(map, legend, fit, whole) {
  window.addEventListener("beforeprint", () => {
    const [centre, zoom, view] = [map.getCenter(), map.getZoom(), map.getBounds()];
    const wasOpen = legend.open;
    const resize = (printing) => {
      map.getContainer().classList.toggle("gd-printing", printing);
      map.invalidateSize({ pan: false });
    };
    resize(true);
    fit(view.contains(whole) ? whole : view);
    const restore = () => {
      resize(false);
      legend.open = wasOpen;
      map.setView(centre, zoom, { animate: false });
    };
    window.addEventListener("afterprint", restore, { once: true });
  });
}
