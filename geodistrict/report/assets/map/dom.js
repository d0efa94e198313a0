// Text only ever enters the page as text nodes, and never as HTML.

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

// Lays a panel over the map's corner. The pointer there does not move the map.
export function addPanel(map, panel) {
  L.DomEvent.disableClickPropagation(panel);
  L.DomEvent.disableScrollPropagation(panel);
  Object.assign(L.control({ position: "topleft" }), { onAdd: () => panel }).addTo(map);
}
