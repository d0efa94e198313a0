// Editing without a pointer: a cursor steps from area to area.

const WAYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// The neighbour that lies most nearly that way, or else the area itself.
function step(shapes, area, [dx, dy]) {
  const [x, y] = shapes.middle(area);
  let [best, closest] = [area, 0.1];
  for (const other of shapes.neighbours[area]) {
    const [ox, oy] = shapes.middle(other);
    const cosine = ((ox - x) * dx + (oy - y) * dy) / Math.hypot(ox - x, oy - y);
    if (cosine > closest) [best, closest] = [other, cosine];
  }
  return best;
}

function onMapKey(editor, { key, shiftKey }) {
  const { shapes, map, edits, cursor } = editor;
  if (key in WAYS) {
    const central = () => Math.max(shapes.at(shapes.toGrid(map.getCenter())), 0);
    editor.reveal(cursor < 0 ? central() : step(shapes, cursor, WAYS[key]));
    if (shiftKey) editor.press(editor.cursor);
  } else if (cursor < 0) return false;
  else if (key === "Enter" || key === " ") editor.press(cursor);
  else if (key.toLowerCase() === "l")
    editor.press(cursor, edits.locked[cursor] ? "unlock" : "lock");
  else if (key.toLowerCase() === "p") editor.pickAt(cursor);
  else return false;
  return true;
}

export function followKeyboard(editor) {
  const { map, edits } = editor;
  function handled(event) {
    if (!editor.active || event.altKey || event.target.type === "search") return false;
    if (!event.ctrlKey && !event.metaKey) {
      return event.target === map.getContainer() && onMapKey(editor, event);
    }
    const key = event.key.toLowerCase();
    if (key === "y" || (key === "z" && event.shiftKey)) edits.redo();
    else if (key === "z") edits.undo();
    else return false;
    return true;
  }
  // On the way down, before Leaflet can pan with the arrows.
  const listener = (event) => handled(event) && L.DomEvent.stop(event);
  window.addEventListener("keydown", listener, { capture: true });
}
