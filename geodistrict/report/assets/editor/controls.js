// The editor's panel: its tools, its buttons and its line of news.

import { element } from "../map/dom.js";
import { counted } from "./words.js";

const HELP = [
  "Pick a district or territory in the list, then click, paint or lasso areas into it. A bar's tick marks the plan as it was. Moved areas are brighter, and locked ones hatched.",
  "Drag the map with Click, or with two fingers.",
  "On the map, arrow keys step from area to area. Enter applies, Shift with an arrow paints, L locks or unlocks, and P picks the area's district. Ctrl+Z undoes, and Ctrl+Y redoes.",
  "This file never changes. Download your edits, and make the new plan with: geodistrict edit PLAN edits.csv -o NEW-PLAN. Add --rebalance to level the rest around the moved and locked areas.",
];

export function button(text, action, className = "") {
  return Object.assign(element("button", className, text), { type: "button", onclick: action });
}

function choice(title, names, choose) {
  const options = names.map((name, i) => {
    const radio = Object.assign(element("input"), { type: "radio", name: title, checked: i === 0 });
    radio.addEventListener("change", () => choose(name.toLowerCase()));
    return element("label", "", radio, name);
  });
  return Object.assign(element("div", "gd-choice", ...options), {
    role: "radiogroup",
    ariaLabel: title,
  });
}

function searchBox(find) {
  const words = "Find an area or a depot";
  const box = Object.assign(element("input"), {
    type: "search",
    placeholder: words,
    ariaLabel: words,
  });
  const form = element("form", "", box);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (box.value.trim()) find(box.value.trim());
  });
  return form;
}

export function buildControls(editor, files, bars) {
  const { edits, plan } = editor;
  const picker = Object.assign(element("input"), {
    type: "file",
    accept: ".csv,.tsv,.txt",
    hidden: true,
  });
  picker.addEventListener("change", async () => {
    if (picker.files.length) await files.load(picker.files[0]);
    picker.value = "";
  });
  const undo = button("Undo", () => edits.undo());
  const redo = button("Redo", () => edits.redo());
  const reset = button("Reset", () => edits.replace([]));
  const download = button("Download", () => files.download(), "gd-main");
  const title = element("h1");
  const news = Object.assign(element("p", "gd-news"), { role: "status" });
  const help = [...plan.notes, ...HELP].map((text) => element("p", "", text));
  const summary = plan.notes.length ? "Limits of this page, and help" : "Help";
  const panel = element(
    "section",
    "gd-panel gd-editor",
    element(
      "header",
      "",
      title,
      searchBox((text) => editor.find(text)),
      button("Close", () => editor.show(false)),
    ),
    element(
      "div",
      "gd-buttons",
      choice("Tool", ["Click", "Paint", "Lasso"], (tool) => editor.use(tool)),
      choice("Action", ["Move", "Lock", "Unlock"], (action) => Object.assign(editor, { action })),
    ),
    element(
      "div",
      "gd-buttons",
      undo,
      redo,
      reset,
      button("Load", () => picker.click()),
      download,
      picker,
    ),
    news,
    element(
      "div",
      "gd-scroll",
      element("details", "", element("summary", "", summary), ...help),
      bars.total,
      bars.list,
    ),
  );
  function update() {
    const count = edits.changed.size;
    title.textContent = count ? counted(count, "edit") : "No edits";
    [undo.disabled, redo.disabled] = [!edits.canUndo, !edits.canRedo];
    [reset.disabled, download.disabled] = [!count, !count];
  }
  update();
  return { panel, news, update };
}
