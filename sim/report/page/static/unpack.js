// Reads what packing.py wrote. The page joins the files of this folder into one module.

function inflate(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}

const unpackJson = (text) => inflate(text).json();

async function unpackIntegers({ width, bytes }) {
  const planes = new Uint8Array(await inflate(bytes).arrayBuffer());
  const count = planes.length / width;
  const values = new [Uint8Array, Uint16Array, Uint32Array, Uint32Array][width - 1](count);
  for (let plane = 0; plane < width; plane++) {
    for (let i = 0; i < count; i++) values[i] |= planes[plane * count + i] << (8 * plane);
  }
  return values;
}

// Gives a function from a place to its value: null where there is no row, NaN where it is undefined.
async function unpackColumn(packed) {
  const values = [null, NaN].concat(await unpackJson(packed.values));
  const codes = await unpackIntegers(packed.codes);
  return (place) => values[codes[place]];
}

// Each ring is x, y, x, y… in km.
async function unpackRings(packed) {
  const moves = await unpackIntegers(packed.moves);
  const km = new Float64Array(moves.length);
  const steps = [0, 0];
  moves.forEach((move, i) => {
    steps[i % 2] += move & 1 ? -(move >>> 1) : move >>> 1;
    km[i] = steps[i % 2] * packed.stepKm;
  });
  let end = 0;
  return Array.from(await unpackIntegers(packed.lengths), (length) => km.subarray(end, (end += 2 * length)));
}

function centerOf(ring) {
  const center = [0, 0];
  ring.forEach((km, i) => (center[i % 2] += (2 * km) / ring.length));
  return center;
}

async function unpackMap(packed) {
  const map = { ...packed };
  for (const key of ["ids", "stretches", "satellites"]) map[key] = await unpackJson(packed[key]);
  for (const key of ["hexagons", "land", "footprints"]) map[key] = await unpackRings(packed[key]);
  map.columns = await Promise.all(packed.columns.map(unpackColumn));
  map.centers = map.hexagons.map(centerOf);
  return map;
}
