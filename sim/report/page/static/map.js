// Joins the controls, the canvas and the readout. Text goes in by textContent alone, so names stay text.

const FRAME_MS = 220;
const MOST_NAMES = 12;
const byId = (id) => document.getElementById(id);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function contains(ring, [x, y]) {
  let inside = false;
  for (let i = 0, j = ring.length - 2; i < ring.length; j = i, i += 2) {
    const [ax, ay, bx, by] = [ring[i], ring[i + 1], ring[j], ring[j + 1]];
    if (ay > y !== by > y && x < ax + ((bx - ax) * (y - ay)) / (by - ay)) inside = !inside;
  }
  return inside;
}

class MapPanel {
  constructor(map) {
    this.map = map;
    this.camera = new Camera(map, byId("canvas"));
    this.pointedKm = null;
    this.timer = null;
    this.pending = false;
    byId("ramp").style.background = `linear-gradient(to right, ${map.colors.map(rgb).join(",")})`;
    this.listen();
    this.draw();
  }

  listen() {
    const { camera } = this;
    const on = {
      move: () => this.drawSoon(),
      point: (km) => {
        this.pointedKm = km;
        this.showCell();
      },
    };
    listenToPointer(byId("canvas"), camera, on);
    listenToKeys(byId("canvas"), camera, on, () => this.pointedKm);
    for (const id of ["layer", "scene", "time"]) byId(id).addEventListener("input", () => this.draw());
    byId("time").addEventListener("input", () => this.setPlaying(false));
    byId("play").addEventListener("click", () => this.setPlaying(this.timer === null));
    const zooms = { "zoom-in": () => camera.zoomBy(2), "zoom-out": () => camera.zoomBy(0.5), "zoom-fit": () => camera.fit() };
    for (const [id, zoom] of Object.entries(zooms)) {
      byId(id).addEventListener("click", () => {
        zoom();
        this.draw();
      });
    }
    new ResizeObserver(on.move).observe(byId("canvas"));
  }

  setPlaying(playing) {
    const slider = byId("time");
    clearInterval(this.timer);
    this.timer = null;
    byId("play").textContent = playing ? "Pause" : "Play";
    if (!playing) return;
    const advance = () => {
      slider.value = slider.value === slider.max ? 0 : slider.valueAsNumber + 1;
      this.draw();
      if (slider.value === slider.max) this.setPlaying(false);
    };
    this.timer = setInterval(advance, FRAME_MS);
    advance();
  }

  valuesOf(layer) {
    const column = this.map.columns[layer.columns[this.scene]];
    const first = layer.replay ? this.frame * this.map.ids.length : 0;
    return (cell) => column(first + cell);
  }

  drawSoon() {
    if (this.pending) return;
    this.pending = true;
    requestAnimationFrame(() => {
      this.pending = false;
      this.draw();
    });
  }

  draw() {
    const { map, camera } = this;
    this.scene = Number(byId("scene").value);
    const stretches = map.stretches[this.scene];
    byId("time").max = stretches.length - 1;
    byId("time").disabled = byId("play").disabled = stretches.length < 2;
    const frame = (this.frame = byId("time").valueAsNumber);
    const layer = (this.layer = map.layers.find(({ key }) => key === byId("layer").value));
    camera.settle();
    byId("canvas").classList.toggle("zoomed", camera.zoom > 1);
    const counts = paintMap(byId("canvas"), camera, map, { layer, valueOf: this.valuesOf(layer), stretches, frame });
    this.showTime(stretches[frame]);
    this.showLegend(counts);
    this.showCell();
  }

  showTime({ startS, endS, satellites }) {
    const clock = `${formatNumber(startS)}–${formatNumber(endS)} s`;
    const { wholeNote, replayNote } = this.map.scenes[this.scene];
    this.period = (this.layer.replay ? [clock, replayNote] : ["whole run", wholeNote]).filter(Boolean).join(", ");
    byId("clock").textContent = clock;
    byId("time").setAttribute("aria-valuetext", clock);
    const names = satellites
      .map((index) => this.map.satellites[index])
      .sort((a, b) => b.elevationDeg - a.elevationDeg)
      .map(({ name, elevationDeg }) => `${name} (${elevationDeg}°)`);
    const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : "";
    byId("in-view").textContent = names.length
      ? `In view, with elevations: ${names.slice(0, MOST_NAMES).join(", ")}${more}.`
      : "No satellite is in view at this time.";
  }

  showLegend(counts) {
    const { layer } = this;
    byId("legend-title").textContent = `${layer.title}, ${layer.unit}`;
    byId("legend-note").textContent = this.period + (layer.log ? ", log scale" : "");
    byId("ticks").replaceChildren(...tickLabels(layer));
    byId("scale").hidden = !this.map.ids.length;
    byId("zero-key").hidden = !counts.zero;
    byId("undefined-key").hidden = !counts.undefined;
    byId("undefined-reason").textContent = layer.undefined;
    const subject = this.map.satellites.length ? "No cell" : "No satellite is in view, so no cell";
    byId("empty").hidden = counts.shown > 0;
    byId("empty").textContent = `${subject} is covered ${layer.replay ? "at this time" : "at any time"}.`;
  }

  showCell() {
    const { map, camera, layer, pointedKm } = this;
    const context = clearedContext(byId("highlight"), camera);
    const tip = byId("tip");
    const cell = pointedKm ? map.hexagons.findIndex((ring) => contains(ring, pointedKm)) : -1;
    if (cell < 0 || !camera.sees(camera.toPx(pointedKm))) return tip.replaceChildren();
    strokeWithHalo(context, pathOf([map.hexagons[cell]], camera), "#000", 1.5, "#fff");

    const inService = this.valuesOf(layer)(cell) !== null;
    const rows = (inService ? map.layers.filter(({ replay }) => replay === layer.replay) : [layer]).map((other) => {
      const value = this.valuesOf(other)(cell);
      let text = Number.isNaN(value) ? other.undefined : "not covered";
      if (Number.isFinite(value)) text = formatNumber(value) + (other.unit === "%" ? "%" : ` ${other.unit}`);
      const row = element("div", element("span", other.title), element("span", text));
      row.classList.toggle("current", other === layer);
      return row;
    });
    tip.replaceChildren(element("small", `Cell ${map.ids[cell]}`), element("small", this.period), ...rows);
    const [x, y] = camera.toPx(pointedKm);
    const beside = (at, size, room) => clamp(at + 16 + size > room ? at - 16 - size : at + 16, 0, room - size);
    tip.style.left = `${beside(x, tip.offsetWidth, camera.width)}px`;
    tip.style.top = `${beside(y, tip.offsetHeight, camera.height)}px`;
  }
}

if (window.DecompressionStream) new MapPanel(await unpackMap(JSON.parse(byId("map-data").textContent)));
else byId("empty").textContent = "This map needs a browser from 2023 or later.";
byId("map").setAttribute("aria-busy", "false");
