// Which part each area is in, which areas are locked, and the steps that led there.
// A part is a territory if the plan has any, and else a district.

export class Edits {
  #done = [];
  #undone = [];
  #open = [];
  #listeners = [];

  constructor(plan) {
    this.plan = plan;
    this.part = plan.part.slice();
    this.locked = plan.locked.slice();
    this.changed = new Set();
  }

  // The listener gets the areas that changed, and the parts that lost or gained any.
  listen(listener) {
    this.#listeners.push(listener);
  }

  depotOf(part) {
    return part < 0 ? -1 : this.plan.parts[part].depot;
  }

  get canUndo() {
    return this.#done.length + this.#open.length > 0;
  }

  get canRedo() {
    return this.#undone.length > 0;
  }

  // Takes rows [area, part, locked]. All that is set before `finish` is one step to undo.
  set(rows) {
    const news = rows.filter(
      ([k, part, locked]) => this.part[k] !== part || this.locked[k] !== locked,
    );
    if (!news.length) return;
    this.#undone = [];
    this.#open = this.#open.concat(this.#rows(news));
    this.#write(news);
  }

  finish() {
    if (this.#open.length) this.#done.push(this.#open.reverse());
    this.#open = [];
  }

  // Takes back the step that is under way.
  cancel() {
    const rows = this.#open.reverse();
    this.#open = [];
    if (rows.length) this.#write(rows);
  }

  // The plan as it was, with just these rows, in one step.
  replace(rows) {
    const { part, locked } = this.plan;
    const named = new Set(rows.map(([k]) => k));
    const others = [...this.changed].filter((k) => !named.has(k));
    this.set([...others.map((k) => [k, part[k], locked[k]]), ...rows]);
    this.finish();
  }

  undo() {
    this.finish();
    this.#step(this.#done, this.#undone);
  }

  redo() {
    this.#step(this.#undone, this.#done);
  }

  #step(from, to) {
    const rows = from.pop();
    if (!rows) return;
    to.push(this.#rows(rows));
    this.#write(rows);
  }

  #rows(rows) {
    return rows.map(([k]) => [k, this.part[k], this.locked[k]]);
  }

  #write(rows) {
    const parts = new Set();
    for (const [k, part, locked] of rows) {
      if (part !== this.part[k]) parts.add(part).add(this.part[k]);
      this.part[k] = part;
      this.locked[k] = locked;
      if (part === this.plan.part[k] && locked === this.plan.locked[k]) this.changed.delete(k);
      else this.changed.add(k);
    }
    parts.delete(-1);
    const areas = rows.map(([k]) => k);
    for (const listener of this.#listeners) listener(areas, [...parts]);
  }
}

// Returns a function that gives an area a part of this depot: its own, or else the nearest.
export function joiner({ parts }, shapes, part, depot) {
  const first = parts.findIndex((each) => each.depot === depot);
  if (parts[first + 1]?.depot !== depot) return () => first;
  const members = [...part.keys()].filter((k) => parts[part[k]]?.depot === depot);
  const middles = members.map((k) => shapes.middle(k));
  return (area) => {
    if (parts[part[area]]?.depot === depot) return part[area];
    const [x, y] = shapes.middle(area);
    let [best, least] = [first, Infinity];
    middles.forEach((middle, i) => {
      const distance = (middle[0] - x) ** 2 + (middle[1] - y) ** 2;
      if (distance < least) [best, least] = [part[members[i]], distance];
    });
    return best;
  };
}
