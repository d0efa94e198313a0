// Downloading and loading the edits, and a warning before any are lost.

import { element } from "../map/dom.js";
import { BadTable, readTable, writeTable } from "./table.js";
import { counted } from "./words.js";

// Excel saves in the system's code page unless told otherwise.
function decode(bytes) {
  const utf16 = new Uint8Array(bytes)[0] === 0xff;
  try {
    return new TextDecoder(utf16 ? "utf-16le" : "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export class EditFiles {
  #saved = "";

  constructor(editor) {
    this.editor = editor;
    window.addEventListener("beforeunload", (event) => this.unsaved && event.preventDefault());
  }

  get #text() {
    return writeTable(this.editor.plan, this.editor.edits);
  }

  get unsaved() {
    return this.editor.edits.changed.size > 0 && this.#text !== this.#saved;
  }

  download() {
    this.#saved = this.#text;
    // Excel needs a byte-order mark to see UTF-8. Scripts trip over one, so ASCII goes without.
    const mark = /\P{ASCII}/u.test(this.#saved) ? "\ufeff" : "";
    const href = URL.createObjectURL(new Blob([mark, this.#saved], { type: "text/csv" }));
    Object.assign(element("a"), { href, download: "edits.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    this.editor.say(
      "Downloaded. To make the new plan: geodistrict edit PLAN edits.csv -o NEW-PLAN",
    );
  }

  async load(file) {
    const { editor } = this;
    try {
      const rows = readTable(editor.plan, editor.shapes, decode(await file.arrayBuffer()));
      const replaced = this.unsaved ? " Undo brings back the edits that you had." : "";
      editor.edits.replace(rows);
      this.#saved = this.#text;
      editor.say(`Loaded ${counted(rows.length, "area")} from ${file.name}.${replaced}`);
    } catch (error) {
      if (!(error instanceof BadTable)) throw error;
      editor.say(`${file.name} was not loaded. ${error.message}`, { alert: true });
    }
  }
}
