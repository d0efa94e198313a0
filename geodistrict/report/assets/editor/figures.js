// Each district's and territory's figures and warnings, kept in step with the edits.

import { amountOf, breaks, pairOf } from "./tariff.js";
import { counted, figure } from "./words.js";

export class Figures {
  constructor(plan, shapes, edits) {
    Object.assign(this, { plan, shapes, edits });
    const { depots, parts, hasTerritories, tariff } = plan;
    const numbers = [...parts.keys()];
    this.districts = depots.map((depot, k) => {
      return { ...depot, depot: k, parts: numbers.filter((p) => parts[p].depot === k) };
    });
    const territory = (part, p) => ({ ...part, vehicles: 1, parts: [p], isTerritory: true });
    const territories = hasTerritories ? parts.map(territory) : [];
    // A group is a district or a territory.
    this.groups = [...this.districts, ...territories];
    this.update(numbers);
    this.groups.forEach((group, i) => {
      group.fixed = tariff.fixed[i];
      group.before = { sums: group.sums, pieces: group.pieces, size: group.size };
    });
    this.totals = tariff.measures.map(({ base }) => base.reduce((sum, each) => sum + each, 0));
    this.fleet = depots.reduce((sum, { vehicles }) => sum + vehicles, 0);
  }

  // Works out the districts of some parts afresh, so no error builds up. Returns their groups.
  update(parts) {
    const depots = new Set(parts.map((part) => this.edits.depotOf(part)));
    const members = this.plan.parts.map(({ depot }) => (depots.has(depot) ? [] : null));
    const { part } = this.edits;
    for (let k = 0; k < part.length; k++) if (part[k] >= 0) members[part[k]]?.push(k);
    const groups = this.groups.filter(({ depot }) => depots.has(depot));
    for (const group of groups)
      this.#tally(
        group,
        group.parts.flatMap((p) => members[p]),
      );
    return groups;
  }

  #tally(group, areas) {
    const { plan } = this;
    const pairs = areas.map((k) => pairOf(plan, k, group.depot));
    group.size = areas.length;
    group.sums = plan.tariff.measures.map((measure) => {
      return areas.reduce((sum, k, i) => sum + amountOf(plan, measure, k, pairs[i]), 0);
    });
    group.faults = plan.tariff.faults.map((_, f) => pairs.filter((p) => breaks(plan, p, f)).length);
    group.gained = areas.filter((k) => !group.parts.includes(plan.part[k])).length;
    group.pieces = this.#pieces(areas);
  }

  #pieces(areas) {
    const left = new Set(areas);
    let pieces = 0;
    for (const start of left) {
      pieces++;
      const reached = [start];
      left.delete(start);
      for (const area of reached) {
        for (const other of this.shapes.neighbours[area])
          if (left.delete(other)) reached.push(other);
      }
    }
    return pieces;
  }

  isEdited(group) {
    return group.gained > 0 || group.size !== group.before.size;
  }

  warnings(group) {
    const { plan, edits } = this;
    const found = [];
    if (!group.size && group.before.size) found.push("Has no area left.");
    if (group.pieces > Math.max(group.before.pieces, 1)) {
      found.push(`Falls apart into ${group.pieces} pieces.`);
    }
    const seated = (part) => edits.depotOf(part[group.seat]) === group.depot;
    if (group.seat >= 0 && seated(plan.part) && !seated(edits.part)) {
      found.push("Its depot now stands in another district.");
    }
    plan.tariff.measures.forEach((measure, m) => {
      const [least, most] = this.#limits(group, measure, m);
      const sum = group.sums[m];
      if (sum > most * (1 + 1e-6)) found.push(`Over its limit of ${figure(most)} ${measure.name}.`);
      if (sum < least * (1 - 1e-6))
        found.push(`Under its least of ${figure(least)} ${measure.name}.`);
    });
    group.faults.forEach((count, f) => {
      if (count) found.push(`${counted(count, "area")} ${plan.tariff.faults[f]}.`);
    });
    return found;
  }

  #limits(group, { most, mostEach, tolerance }, m) {
    if (!tolerance) return [0, (group.isTerritory ? mostEach : most?.[group.depot]) ?? Infinity];
    const district = this.districts[group.depot];
    const even = group.isTerritory
      ? district.sums[m] / district.parts.length
      : (this.totals[m] * group.vehicles) / this.fleet;
    return [even * (1 - tolerance), even * (1 + tolerance)];
  }
}
