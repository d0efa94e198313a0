// Offers the edit mode. Nothing is unpacked until someone asks for it.

import { element } from "../map/dom.js";
import { button } from "./controls.js";
import { Editor } from "./editor.js";
import { unpack } from "./unpack.js";
import { counted } from "./words.js";

export function offerEditing(map, content) {
  const note = element("p", "gd-warning");
  const start = button("Edit districts", open, "gd-main gd-start");

  async function open() {
    if (!window.DecompressionStream) {
      note.textContent = "Editing needs a browser from 2023 or later.";
      return;
    }
    start.disabled = true;
    map.editor ??= new Editor(map, await unpack(content));
    start.disabled = false;
    map.editor.show(true);
  }

  map.on("editing", ({ active }) => {
    if (active) return;
    const count = map.editor.edits.changed.size;
    note.textContent = count
      ? `This is the plan as saved, without your ${counted(count, "edit")}.`
      : "";
    start.focus();
  });
  map
    .getContainer()
    .querySelector(".gd-panel details")
    .before(element("div", "", start, note));
  map.fire("panelresize");
}
