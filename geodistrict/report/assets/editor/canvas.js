// Draws the areas. An edit redraws only the box around it.

const INK = "#1c2430";
const PAD = 3; // pixels: more than half of the widest line
const FINE = 5; // pixels: smaller areas go without an outline of their own

function hatching(context, ratio) {
  const size = Math.round(6 * ratio);
  const tile = Object.assign(document.createElement("canvas"), { width: size, height: size });
  const pen = tile.getContext("2d");
  Object.assign(pen, { strokeStyle: INK, lineWidth: ratio });
  pen.stroke(new Path2D(`M0 ${size}L${size} 0`));
  return context.createPattern(tile, "repeat");
}

export class AreaCanvas {
  constructor(map, plan, shapes, edits) {
    Object.assign(this, { map, plan, shapes, edits });
    this.canvas = document.createElement("canvas");
    this.context = this.canvas.getContext("2d");
    map.createPane("areas").style.zIndex = 299;
    // This overlay takes any element, and scales it while the map zooms.
    this.overlay = L.svgOverlay(this.canvas, map.getBounds(), {
      pane: "areas",
      className: "gd-areas",
    });
    this.overlay.on("add", () => this.drawAll());
    map.on("moveend", () => map.hasLayer(this.overlay) && this.drawAll());
  }

  drawAll() {
    const { map, canvas, shapes } = this;
    const [bounds, size] = [map.getBounds(), map.getSize()];
    this.ratio = Math.min(window.devicePixelRatio, 2);
    Object.assign(canvas, { width: size.x * this.ratio, height: size.y * this.ratio });
    this.overlay.setBounds(bounds);
    [this.left, this.top] = shapes.toGrid(bounds.getNorthWest());
    this.scale = canvas.width / (shapes.toGrid(bounds.getSouthEast())[0] - this.left);
    this.hatching = hatching(this.context, this.ratio);
    this.#draw(0, 0, canvas.width, canvas.height);
  }

  drawAround(areas) {
    const { canvas, scale, left, top } = this;
    const [west, north, east, south] = this.shapes.box(areas);
    const pad = PAD * this.ratio;
    const x = Math.max(Math.floor((west - left) * scale - pad), 0);
    const y = Math.max(Math.floor((north - top) * scale - pad), 0);
    const right = Math.min(Math.ceil((east - left) * scale + pad), canvas.width);
    const bottom = Math.min(Math.ceil((south - top) * scale + pad), canvas.height);
    if (right > x && bottom > y) this.#draw(x, y, right - x, bottom - y);
  }

  #draw(x, y, width, height) {
    const { context, scale, left, top } = this;
    const pad = PAD * this.ratio;
    const corner = (px, py) => [left + px / scale, top + py / scale];
    const box = [...corner(x - pad, y - pad), ...corner(x + width + pad, y + height + pad)];
    const areas = this.shapes.near(box);
    context.save();
    context.beginPath();
    context.rect(x, y, width, height);
    context.clip();
    context.clearRect(x, y, width, height);
    this.#fill(areas);
    this.#outline(areas);
    context.restore();
  }

  // One path for each part, so that no seam shows between its areas. A moved area is brighter.
  #fill(areas) {
    const { context, plan, edits } = this;
    const byPaint = new Map();
    const add = (paint, area) => byPaint.get(paint)?.push(area) ?? byPaint.set(paint, [area]);
    for (const area of areas) {
      const part = edits.part[area];
      const strength = part === plan.part[area] ? "99" : "ff";
      add(part < 0 ? "#ffffff" : plan.parts[part].colour + strength, area);
    }
    for (const area of areas) if (edits.locked[area]) add(this.hatching, area);
    for (const [paint, members] of byPaint) {
      context.beginPath();
      for (const area of members) this.#trace(area, () => true);
      context.fillStyle = paint;
      context.fill();
    }
  }

  #outline(areas) {
    const { context, shapes, edits, ratio } = this;
    const { part } = edits;
    const large = (k) => (shapes.east[k] - shapes.west[k]) * this.scale > FINE * ratio;
    const lines = [
      ["#1c243038", 0.6, (k, other) => other < 0 || (other < k && large(k))],
      [INK, 1, (k, other) => other >= 0 && part[other] < part[k]],
      [INK, 2.2, (k, other) => other >= 0 && edits.depotOf(part[other]) < edits.depotOf(part[k])],
    ];
    for (const [strokeStyle, width, wanted] of lines) {
      context.beginPath();
      for (const area of areas) this.#trace(area, wanted);
      Object.assign(context, {
        strokeStyle,
        lineWidth: width * ratio,
        lineJoin: "round",
        lineCap: "round",
      });
      context.stroke();
    }
  }

  // Adds the edges that are wanted, given the area and the one across.
  #trace(area, wanted) {
    const { context, scale, left, top } = this;
    const { x, y, across } = this.shapes;
    this.shapes.eachRing(area, (from, to) => {
      for (let i = from + 1, joined = false; i < to; i++) {
        const drawn = wanted(area, across[i]);
        if (drawn && !joined) context.moveTo((x[i - 1] - left) * scale, (y[i - 1] - top) * scale);
        if (drawn) context.lineTo((x[i] - left) * scale, (y[i] - top) * scale);
        joined = drawn;
      }
    });
  }
}
