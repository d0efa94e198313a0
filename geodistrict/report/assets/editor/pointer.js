// Choosing areas with a mouse, a pen or a finger: by a click, a brush or a lasso.

import { inRing } from "./shapes.js";

const BRUSH = 9; // pixels from its centre to its edge

function brushed(shapes, [x, y], radius) {
  return shapes.near([x - radius, y - radius, x + radius, y + radius]).filter((area) => {
    const [cx, cy] = shapes.middle(area);
    return Math.hypot(cx - x, cy - y) <= radius || shapes.holds(area, [x, y]);
  });
}

function lassoed(shapes, points) {
  const [xs, ys] = [0, 1].map((axis) => [...points, points[0]].map((point) => point[axis]));
  const box = [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)];
  return shapes.near(box).filter((area) => inRing(xs, ys, 0, xs.length, ...shapes.middle(area)));
}

export function followPointer(editor) {
  const { map, shapes, edits } = editor;
  const container = map.getContainer();
  const rope = L.polygon([], { pane: "cursor", color: "#1c2430", weight: 2, dashArray: "5 4" });
  const onGrid = (pixel) => shapes.toGrid(map.containerPointToLatLng(pixel));
  const onMap = (event) => editor.active && !event.target.closest(".leaflet-control");
  let stroke = null;

  function extend(event) {
    const pixel = map.mouseEventToContainerPoint(event);
    const last = stroke.at(-1) ?? pixel;
    stroke.push(pixel);
    if (editor.tool === "lasso") {
      rope.setLatLngs(stroke.map((each) => map.containerPointToLatLng(each))).addTo(map);
      return;
    }
    const radius = onGrid(pixel.add([BRUSH, 0]))[0] - onGrid(pixel)[0];
    // A quick hand leaves gaps between events.
    const dabs = Math.ceil(pixel.distanceTo(last) / 3) || 1;
    const dab = (_, i) => last.add(pixel.subtract(last).multiplyBy((i + 1) / dabs));
    const areas = Array.from({ length: dabs }, dab).flatMap((each) =>
      brushed(shapes, onGrid(each), radius),
    );
    editor.apply([...new Set(areas)]);
  }

  function end(kept) {
    if (!stroke) return;
    if (kept && editor.tool === "lasso") editor.apply(lassoed(shapes, stroke.map(onGrid)));
    if (kept) edits.finish();
    else edits.cancel();
    rope.remove();
    stroke = null;
  }

  container.addEventListener("pointerdown", (event) => {
    // A second finger means a pinch, and no stroke.
    if (!event.isPrimary) return end(false);
    if (!onMap(event) || editor.tool === "click" || event.button) return;
    event.preventDefault(); // Or the stroke would select text.
    container.setPointerCapture(event.pointerId);
    container.focus();
    stroke = [];
    extend(event);
  });
  container.addEventListener("pointermove", (event) => {
    if (stroke) extend(event);
    else if (onMap(event) && event.pointerType === "mouse" && !event.buttons) {
      const area = shapes.at(onGrid(map.mouseEventToContainerPoint(event)));
      if (area >= 0 && area !== editor.cursor) editor.point(area);
    }
  });
  container.addEventListener("pointerup", () => end(true));
  container.addEventListener("pointercancel", () => end(false));
  window.addEventListener("keydown", ({ key }) => key === "Escape" && end(false));
  map.on("click", ({ latlng }) => {
    const area = editor.active && editor.tool === "click" ? shapes.at(shapes.toGrid(latlng)) : -1;
    if (area >= 0) editor.press(area);
  });
}
