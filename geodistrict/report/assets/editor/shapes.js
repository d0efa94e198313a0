// The areas' outlines, on a grid in Web Mercator whose y runs south.

const DEGREES = 180 / Math.PI;

function starts(counts) {
  const sums = new Int32Array(counts.length + 1);
  for (let i = 0; i < counts.length; i++) sums[i + 1] = sums[i] + counts[i];
  return sums;
}

// Whether a ray to the east from the point crosses a closed ring an odd number of times.
export function inRing(xs, ys, from, to, x, y) {
  let inside = false;
  for (let i = from + 1; i < to; i++) {
    if (ys[i] > y === ys[i - 1] > y) continue;
    const crossing = xs[i] + ((y - ys[i]) * (xs[i - 1] - xs[i])) / (ys[i - 1] - ys[i]);
    if (x < crossing) inside = !inside;
  }
  return inside;
}

export class Shapes {
  constructor({ origin, step, steps, corners, rings }, borders) {
    Object.assign(this, { origin, step, count: rings.length });
    this.firstRing = starts(rings);
    this.firstCorner = starts(corners);
    [this.x, this.y] = [0, 1].map((axis) => {
      const values = new Int32Array(steps.length / 2);
      for (let i = 0, sum = 0; i < values.length; i++) {
        const code = steps[2 * i + axis];
        sum += code & 1 ? -(code >> 1) : code >> 1;
        values[i] = sum;
      }
      return values;
    });
    this.neighbours = Array.from(rings, () => []);
    for (let i = 0; i < borders.length; i += 2) {
      this.neighbours[borders[i]].push(borders[i + 1]);
      this.neighbours[borders[i + 1]].push(borders[i]);
    }
    this.#measure();
  }

  // Finds each area's box, and the area across each edge or -1.
  #measure() {
    const { x, y, count } = this;
    [this.west, this.north] = [0, 1].map(() => new Float32Array(count).fill(Infinity));
    [this.east, this.south] = [0, 1].map(() => new Float32Array(count));
    this.across = new Int32Array(x.length).fill(-1);
    const [owner, waiting] = [new Int32Array(x.length), new Map()];
    for (let area = 0; area < count; area++) {
      this.eachRing(area, (from, to) => {
        for (let i = from + 1; i < to; i++) {
          this.west[area] = Math.min(this.west[area], x[i]);
          this.east[area] = Math.max(this.east[area], x[i]);
          this.north[area] = Math.min(this.north[area], y[i]);
          this.south[area] = Math.max(this.south[area], y[i]);
          const middle = (x[i] + x[i - 1]) * 2 ** 20 + y[i] + y[i - 1];
          const twin = waiting.get(middle);
          owner[i] = area;
          if (twin === undefined) waiting.set(middle, i);
          else [this.across[i], this.across[twin]] = [owner[twin], area];
        }
      });
    }
  }

  eachRing(area, visit) {
    for (let ring = this.firstRing[area]; ring < this.firstRing[area + 1]; ring++) {
      visit(this.firstCorner[ring], this.firstCorner[ring + 1]);
    }
  }

  middle(area) {
    return [(this.west[area] + this.east[area]) / 2, (this.north[area] + this.south[area]) / 2];
  }

  // West, north, east and south.
  box(areas) {
    const end = (pick, side) => areas.reduce((best, k) => pick(best, side[k]), side[areas[0]]);
    const { min, max } = Math;
    return [end(min, this.west), end(min, this.north), end(max, this.east), end(max, this.south)];
  }

  // The areas whose boxes meet one. A scan of 70,000 is well within a frame.
  near([left, top, right, bottom]) {
    const { west, north, east, south } = this;
    const found = [];
    for (let k = 0; k < this.count; k++) {
      if (west[k] <= right && east[k] >= left && north[k] <= bottom && south[k] >= top)
        found.push(k);
    }
    return found;
  }

  holds(area, [x, y]) {
    let inside = false;
    this.eachRing(area, (from, to) => {
      inside = inside !== inRing(this.x, this.y, from, to, x, y);
    });
    return inside;
  }

  at(point) {
    return this.near([...point, ...point]).find((area) => this.holds(area, point)) ?? -1;
  }

  toGrid({ lat, lng }) {
    const radians = [lng / DEGREES, -Math.asinh(Math.tan(lat / DEGREES))];
    return radians.map((value, axis) => (value - this.origin[axis]) / this.step);
  }

  toLatLng(point) {
    const [x, y] = point.map((value, axis) => this.origin[axis] + value * this.step);
    return L.latLng(Math.atan(Math.sinh(-y)) * DEGREES, x * DEGREES);
  }

  outline(area) {
    const rings = [];
    this.eachRing(area, (from, to) => {
      const corner = (x, i) => this.toLatLng([x, this.y[from + i]]);
      rings.push(Array.from(this.x.subarray(from, to), corner));
    });
    return rings;
  }
}
