// Draws one moment of one layer on the canvas.

const INK = {
  sea: "#e4eef5",
  land: "#faf8f2",
  coast: "#66727f",
  undefined: "#a5a9b0",
  zero: "#d9cfe3",
  satellite: "#d55e00",
};
const FONT = "system-ui, sans-serif";

function clearedContext(canvas, camera) {
  const ratio = window.devicePixelRatio || 1;
  canvas.width = Math.round(camera.width * ratio);
  canvas.height = Math.round(camera.height * ratio);
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  context.lineJoin = "round";
  return context;
}

function pathOf(rings, camera, closed = true) {
  const path = new Path2D();
  for (const ring of rings) {
    path.moveTo(camera.x(ring[0]), camera.y(ring[1]));
    for (let i = 2; i < ring.length; i += 2) path.lineTo(camera.x(ring[i]), camera.y(ring[i + 1]));
    if (closed) path.lineTo(camera.x(ring[0]), camera.y(ring[1]));
  }
  return path;
}

// A pale edge keeps a line visible on every color of the scale.
function strokeWithHalo(context, path, color, widthPx, halo = "#ffffff80") {
  Object.assign(context, { strokeStyle: halo, lineWidth: widthPx + 1.4 });
  context.stroke(path);
  Object.assign(context, { strokeStyle: color, lineWidth: widthPx });
  context.stroke(path);
}

// Gives how many cells are in service, and how many of those are zero or have no value.
function paintCells(context, camera, map, layer, valueOf) {
  const fills = map.colors.map(rgb);
  const edgePx = map.edgeKm * camera.pxPerKm;
  // Small hexagons overlap a little, or seams would show; large ones stand apart.
  const scale = camera.pxPerKm * (1 + (edgePx > 9 ? -0.4 : 0.5) / edgePx);
  const counts = { shown: 0, undefined: 0, zero: 0 };
  map.hexagons.forEach((ring, cell) => {
    const value = valueOf(cell);
    if (value === null) return;
    counts.shown++;
    const offScale = Number.isNaN(value) ? "undefined" : value === 0 && layer.zeroApart ? "zero" : null;
    if (offScale) counts[offScale]++;
    const [xKm, yKm] = map.centers[cell];
    const [x, y] = camera.toPx(map.centers[cell]);
    if (!camera.sees([x, y], 2 * edgePx)) return;
    context.fillStyle = INK[offScale] ?? fills[Math.round(shareOfScale(layer, value) * (fills.length - 1))];
    context.beginPath();
    for (let i = 0; i < ring.length; i += 2) {
      context.lineTo(x + (ring[i] - xKm) * scale, y - (ring[i + 1] - yKm) * scale);
    }
    context.fill();
  });
  return counts;
}

// Places text beside points, first come first served, and leaves out what would overlap.
class Labels {
  constructor(context, camera) {
    Object.assign(this, { context, camera });
    // The zoom buttons and the scale bar.
    this.taken = [
      [camera.width - 50, 0, 50, 130],
      [0, camera.height - 40, 140, 40],
    ];
  }

  isFree([x, y, width, height]) {
    if (!this.camera.sees([x, y]) || !this.camera.sees([x + width, y + height])) return false;
    return !this.taken.some(([a, b, w, h]) => x < a + w && a < x + width && y < b + h && b < y + height);
  }

  add(text, [x, y], font, color, gapPx) {
    const { context } = this;
    Object.assign(context, { font, fillStyle: "#ffffffc8", textBaseline: "middle" });
    const width = context.measureText(text).width;
    const corners = [
      [x + gapPx, y - 8],
      [x - gapPx - width, y - 8],
      [x - width / 2, y - gapPx - 16],
      [x - width / 2, y + gapPx],
    ];
    const box = corners.map((corner) => [...corner, width, 16]).find((box) => this.isFree(box));
    if (!box) return false;
    this.taken.push([box[0] - 4, box[1], width + 8, 16]);
    context.fillRect(box[0] - 2, box[1] + 1, width + 4, 13);
    context.fillStyle = color;
    context.fillText(text, box[0], box[1] + 8);
    return true;
  }

  mark(outline, [x, y], color) {
    const path = new Path2D(`M${x} ${y}${outline}z`);
    Object.assign(this.context, { fillStyle: color, strokeStyle: "#fff", lineWidth: 2.5 });
    this.context.stroke(path);
    this.context.fill(path);
    this.taken.push([x - 6, y - 6, 12, 12]);
  }
}

// Where a satellite has been since it last came into view.
function trackOf(map, stretches, frame, id) {
  const track = [];
  for (let at = frame; at >= 0; at--) {
    const seen = stretches[at].satellites.map((index) => map.satellites[index]).find((other) => other.id === id);
    if (!seen) break;
    track.push(...seen.km);
  }
  return track;
}

// The line under the map has the full names.
function briefName(name) {
  return name.length > 24 ? `${name.slice(0, 23)}…` : name;
}

function paintPlaces(context, camera, map, satellites) {
  const labels = new Labels(context, camera);
  const visible = satellites.filter((satellite) => camera.sees(camera.toPx(satellite.km)));
  const markObserver = () => labels.mark("m0 -7l6 11h-12", camera.toPx(map.observerKm), "#000");
  markObserver();
  for (const { km } of visible) labels.mark("m0 -6l6 6l-6 6l-6 -6", camera.toPx(km), INK.satellite);
  for (const { name, km } of visible) {
    labels.add(briefName(name), camera.toPx(km), `600 11px ${FONT}`, "#8f3c00", 10);
  }
  const placed = [];
  for (const [name, ...km] of map.cities) {
    const [x, y] = camera.toPx(km);
    if (!camera.sees([x, y]) || placed.some(([a, b]) => Math.hypot(x - a, y - b) < 85)) continue;
    if (!labels.add(name, [x, y], `11px ${FONT}`, "#1b2430", 10)) continue;
    labels.mark("m-2 0a2 2 0 1 0 4 0a2 2 0 1 0 -4 0", [x, y], "#1b2430");
    placed.push([x, y]);
  }
  markObserver(); // again, over the town that it may stand in
}

function paintScaleBar(context, camera) {
  const lengthKm = roundDown(110 / camera.pxPerKm);
  const [text, y] = [`${formatNumber(lengthKm)} km`, camera.height - 12];
  strokeWithHalo(context, new Path2D(`M12 ${y - 4}v4h${lengthKm * camera.pxPerKm}v-4`), "#1b2430", 1.5, "#fff");
  Object.assign(context, { font: `11px ${FONT}`, fillStyle: "#1b2430", strokeStyle: "#fff", lineWidth: 3 });
  context.textBaseline = "alphabetic";
  context.strokeText(text, 17, y - 6);
  context.fillText(text, 17, y - 6);
}

function paintMap(canvas, camera, map, { layer, valueOf, stretches, frame }) {
  const context = clearedContext(canvas, camera);
  const land = pathOf(map.land, camera);
  context.fillStyle = INK.sea;
  context.fillRect(0, 0, camera.width, camera.height);
  context.fillStyle = INK.land;
  context.fill(land, "evenodd");
  const counts = paintCells(context, camera, map, layer, valueOf);
  strokeWithHalo(context, land, INK.coast, 0.7, "#ffffff70");

  const indices = stretches[frame].satellites;
  const satellites = indices.map((index) => map.satellites[index]);
  strokeWithHalo(context, pathOf(indices.map((index) => map.footprints[index]), camera), INK.satellite, 1.3);
  const tracks = satellites.map(({ id }) => trackOf(map, stretches, frame, id));
  context.setLineDash([4, 4]);
  strokeWithHalo(context, pathOf(tracks, camera, false), INK.satellite, 1.2);
  context.setLineDash([]);
  paintPlaces(context, camera, map, satellites);
  paintScaleBar(context, camera);
  return counts;
}
