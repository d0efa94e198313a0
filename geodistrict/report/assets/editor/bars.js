// A row for each district and territory: its bar, its figures and its warnings. A click picks it.

import { element } from "../map/dom.js";
import { figure, signed } from "./words.js";

const OUT_OF_DATE = "out of date";

export class Bars {
  constructor(plan, figures, pick) {
    Object.assign(this, { plan, figures });
    this.rows = new Map(figures.groups.map((group) => [group, this.#build(group, pick)]));
    const ordered = figures.groups.toSorted((a, b) => a.depot - b.depot);
    this.list = element("div", "gd-bars", ...ordered.map((group) => this.rows.get(group).label));
    this.total = element("p", "gd-total");
    Object.assign(this.list, { role: "radiogroup", ariaLabel: "Where areas go" });
    // The scale leaves room to grow, and stays put, so that only edited bars move.
    const longest = (kind) => {
      const groups = figures.groups.filter((group) => Boolean(group.isTerritory) === kind);
      return 1.35 * Math.max(1e-9, ...groups.map((group) => group.sums[0] / group.vehicles));
    };
    this.scales = [longest(false), longest(true)];
    this.update(figures.groups);
  }

  #build(group, pick) {
    const radio = Object.assign(element("input"), { type: "radio", name: "gd-target" });
    radio.addEventListener("change", () => pick(group));
    const names = ["amount", "change", "fill", "tick", "others", "fixed", "warning"];
    const row = Object.fromEntries(names.map((name) => [name, element("span", `gd-${name}`)]));
    const whole = this.plan.hasTerritories && !group.isTerritory;
    row.fill.style.background = whole ? "#8a94a1" : this.plan.parts[group.parts[0]].colour;
    const label = element(
      "label",
      group.isTerritory ? "gd-row gd-territory" : "gd-row",
      element("span", "gd-head", radio, element("b", "", group.name), row.change, row.amount),
      element("span", "gd-track", row.fill, row.tick),
      row.others,
      row.fixed,
      row.warning,
    );
    return { ...row, radio, label };
  }

  select(group) {
    const { radio, label } = this.rows.get(group);
    radio.checked = true;
    label.scrollIntoView({ block: "nearest" });
  }

  update(groups) {
    for (const group of groups) this.#fill(group, this.rows.get(group));
    const { districts } = this.figures;
    const added = (sumsOf) => districts.reduce((sum, group) => sum + sumsOf(group).sums[0], 0);
    const [now, before] = [added((group) => group), added((group) => group.before)];
    const { name } = this.plan.tariff.measures[0];
    const change = now === before ? "" : ` (${signed(now - before, before / 10)})`;
    const total = Number.isNaN(now) ? `${name} ${OUT_OF_DATE}` : `${figure(now)} ${name}${change}`;
    this.total.textContent = `All depots: ${total}`;
  }

  #fill(group, row) {
    const { sums, before, vehicles } = group;
    const edited = this.figures.isEdited(group);
    const [first, ...others] = this.plan.tariff.measures.map(({ name }, m) => {
      if (Number.isNaN(sums[m])) return { amount: `${name} ${OUT_OF_DATE}`, change: "" };
      const like = before.sums[m] || sums[m];
      const change = edited ? signed(sums[m] - before.sums[m], like) : "";
      return { amount: `${figure(sums[m], like)} ${name}`, change };
    });
    row.amount.textContent = first.amount;
    row.change.textContent = first.change;
    const words = others.map(({ amount, change }) => (change ? `${amount} (${change})` : amount));
    if (vehicles !== 1 && sums[0] >= 0) words.unshift(`${figure(sums[0] / vehicles)} per vehicle`);
    row.others.textContent = words.join(" · ");

    const scale = this.scales[Number(Boolean(group.isTerritory))] * vehicles;
    const share = (sum) => `${Math.min((100 * sum) / scale, 100) || 0}%`;
    row.fill.style.width = share(sums[0]);
    row.tick.style.left = share(before.sums[0]);

    const fixed = Object.entries(group.fixed);
    const known = ([name, value]) => `${name} ${Number.isInteger(value) ? value : figure(value)}`;
    row.fixed.textContent =
      edited && fixed.length
        ? `${fixed.map(([name]) => name).join(" · ")}: ${OUT_OF_DATE}`
        : fixed.map(known).join(" · ");
    row.warning.textContent = this.figures.warnings(group).join(" ");
    row.label.classList.toggle("gd-edited", edited);
  }
}
