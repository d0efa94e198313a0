// Joins the parts of the edit mode, and decides what choosing an area does.

import { addPanel } from "../map/dom.js";
import { clearOfPanel } from "../map/view.js";
import { Bars } from "./bars.js";
import { AreaCanvas } from "./canvas.js";
import { buildControls } from "./controls.js";
import { Edits, joiner } from "./edits.js";
import { Figures } from "./figures.js";
import { EditFiles } from "./files.js";
import { followKeyboard } from "./keyboard.js";
import { followPointer } from "./pointer.js";
import { Shapes } from "./shapes.js";
import { finder } from "./table.js";
import { amountOf, canServe, pairOf } from "./tariff.js";
import { counted, figure } from "./words.js";

export class Editor {
  active = false;
  tool = "click";
  action = "move";
  target = null;
  cursor = -1;

  constructor(map, plan) {
    Object.assign(this, { map, plan });
    this.shapes = new Shapes(plan.shapes, plan.borders);
    this.edits = new Edits(plan);
    this.figures = new Figures(plan, this.shapes, this.edits);
    this.bars = new Bars(plan, this.figures, (group) => this.pick(group));
    this.canvas = new AreaCanvas(map, plan, this.shapes, this.edits);
    this.controls = buildControls(this, new EditFiles(this), this.bars);
    addPanel(map, this.controls.panel);
    map.createPane("cursor").style.zIndex = 610;
    this.marker = L.polygon([], { pane: "cursor", color: "#12408f", weight: 3, fill: false });
    followPointer(this);
    followKeyboard(this);
    this.edits.listen((areas, parts) => {
      this.bars.update(this.figures.update(parts));
      this.canvas.drawAround(areas);
      this.controls.update();
      this.say("");
    });
    this.say("Pick a district in the list or on the map, then the areas that it should get.");
  }

  show(active) {
    const { map } = this;
    this.active = active;
    this.controls.panel.hidden = !active;
    map.getContainer().classList.toggle("gd-editing", active);
    map.fire("editing", { active });
    for (const layer of [this.canvas.overlay, this.marker])
      map[active ? "addLayer" : "removeLayer"](layer);
    // A double click is two edits, and Shift paints.
    for (const handler of [map.doubleClickZoom, map.boxZoom])
      handler[active ? "disable" : "enable"]();
    this.use(this.tool);
    if (active) map.getContainer().focus();
  }

  use(tool) {
    this.tool = tool;
    this.map.dragging[this.active && tool !== "click" ? "disable" : "enable"]();
  }

  say(text, { alert = false } = {}) {
    this.controls.news.textContent = text;
    this.controls.news.classList.toggle("gd-warning", alert);
  }

  pick(group) {
    this.target = group;
    this.bars.select(group);
    this.say(`Areas now go to ${group.name}.`);
  }

  pickAt(area) {
    const part = this.edits.part[area];
    if (part >= 0) this.pick(this.figures.groups.findLast(({ parts }) => parts.includes(part)));
  }

  // One area, as one step. Until a district is picked, this picks the area's own.
  press(area, action = this.action) {
    this.point(area);
    if (action === "move" && !this.target) return this.pickAt(area);
    this.apply([area], action);
    this.edits.finish();
  }

  apply(areas, action = this.action) {
    const { edits } = this;
    if (action === "move") return this.#move(areas);
    const placed = areas.filter((k) => edits.part[k] >= 0);
    edits.set(placed.map((k) => [k, edits.part[k], Number(action === "lock")]));
  }

  #move(areas) {
    const { edits, plan, target, figures } = this;
    if (!target) return this.say("First pick a district in the list.", { alert: true });
    const outside = areas.filter((k) => !target.parts.includes(edits.part[k]));
    if (!outside.length) return;
    const free = outside.filter((k) => !edits.locked[k]);
    const moving = free.filter((k) => canServe(plan, k, target.depot));
    const losers = new Set(moving.map((k) => edits.part[k]));
    const join = target.isTerritory
      ? () => target.parts[0]
      : joiner(plan, this.shapes, edits.part, target.depot);
    edits.set(moving.map((k) => [k, join(k), 0]));

    // The list may be long, so the warnings of those concerned are repeated here.
    const concerned = figures.groups.filter(({ parts }) =>
      parts.some((p) => losers.has(p) || target.parts.includes(p)),
    );
    const alerts = concerned.flatMap((group) =>
      figures.warnings(group).map((text) => `${group.name}: ${text}`),
    );
    const [locked, barred] = [outside.length - free.length, free.length - moving.length];
    if (locked) alerts.unshift(`${counted(locked, "locked area")} stayed.`);
    if (barred) alerts.unshift(`${target.name} has no way to ${counted(barred, "area")}.`);
    const done = `${counted(moving.length, "area")} went to ${target.name}.`;
    this.say(alerts.slice(0, 2).join(" ") || done, { alert: alerts.length > 0 });
  }

  // Puts the cursor on an area, and describes it.
  point(area) {
    const { plan, edits } = this;
    this.cursor = area;
    this.marker.setLatLngs(this.shapes.outline(area));
    const part = plan.parts[edits.part[area]];
    const pair = part ? pairOf(plan, area, part.depot) : -1;
    const amounts = plan.tariff.measures.slice(0, 2).flatMap((measure) => {
      const amount = amountOf(plan, measure, area, pair);
      return Number.isNaN(amount) ? [] : `${figure(amount, Math.max(amount, 1))} ${measure.name}`;
    });
    const words = [
      `in ${part?.name ?? "no district"}`,
      ...amounts,
      ...(edits.locked[area] ? ["locked"] : []),
    ];
    this.say(`Area ${plan.ids[area]}: ${words.join(", ")}.`);
  }

  reveal(area) {
    this.point(area);
    const middle = this.shapes.toLatLng(this.shapes.middle(area));
    this.map.panInside(middle, { ...clearOfPanel(this.map), animate: false });
  }

  // A whole identifier or name goes before a part of one.
  find(text) {
    const { plan, shapes, edits, map } = this;
    const { groups } = this.figures;
    const names = [...plan.ids, ...groups.map(({ name }) => name)];
    let found = finder(plan.ids)(text);
    if (found < 0) found = finder(names)(text);
    if (found < 0)
      found = names.findIndex((name) => name.toLowerCase().includes(text.toLowerCase()));
    if (found < 0) return this.say(`Nothing is named “${text}”.`, { alert: true });
    const group = groups[found - plan.ids.length];
    const areas = group
      ? [...edits.part.keys()].filter((k) => group.parts.includes(edits.part[k]))
      : [found, ...shapes.neighbours[found]];
    if (areas.length) {
      const box = shapes.box(areas);
      const bounds = L.latLngBounds(
        shapes.toLatLng(box.slice(0, 2)),
        shapes.toLatLng(box.slice(2)),
      );
      map.fitBounds(bounds.pad(group ? 0.1 : 1), { ...clearOfPanel(map), animate: false });
    }
    if (group) this.pick(group);
    else this.point(found);
    map.getContainer().focus();
  }
}
