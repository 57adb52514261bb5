// A city's roads, painted square by square on canvases of their own. Panning paints only the squares that come into view.

import * as L from "leaflet";

const SIDE = 256; // pixels
const SLICE = 20; // milliseconds of painting, after which the browser gets a turn

/** Return the ends of each straight piece of road, as x, y, x, y in pixels at zoom 0. A two-way road counts once. */
function pieces(city) {
  const count = city.nodeIds.length;
  const shapes = new Map();
  const ends = [];
  city.roadShapes.forEach((shape, road) => {
    const [start, end] = [city.roadStarts[road], city.roadEnds[road]];
    const back = shapes.get(end * count + start)?.at(-2);
    if (back && back[0] === shape[1][0] && back[1] === shape[1][1]) return;
    shapes.set(start * count + end, shape);
    const points = shape.map(([lat, lng]) => L.CRS.EPSG3857.latLngToPoint({ lat, lng }, 0));
    for (let next = 1; next < points.length; next++) ends.push(points[next - 1].x, points[next - 1].y, points[next].x, points[next].y);
  });
  return Float64Array.from(ends);
}

function paint(canvas, ends, { x, y, z }) {
  const scale = 2 ** z;
  const [left, top, right, bottom] = [x * SIDE - 3, y * SIDE - 3, (x + 1) * SIDE + 3, (y + 1) * SIDE + 3].map((edge) => edge / scale);
  const sharpness = Math.max(devicePixelRatio, 1);
  canvas.width = canvas.height = SIDE * sharpness;
  const pen = canvas.getContext("2d", { willReadFrequently: true });
  pen.scale(sharpness, sharpness);
  Object.assign(pen, { strokeStyle: "#bcc2cb", lineWidth: z > 15 ? 2.5 : z > 13 ? 1.5 : z > 11 ? 1 : 0.5 });
  for (let at = 0; at < ends.length; at += 4) {
    const [x1, y1, x2, y2] = [ends[at], ends[at + 1], ends[at + 2], ends[at + 3]];
    if ((x1 < left && x2 < left) || (x1 > right && x2 > right) || (y1 < top && y2 < top) || (y1 > bottom && y2 > bottom)) continue;
    pen.moveTo(x1 * scale - x * SIDE, y1 * scale - y * SIDE);
    pen.lineTo(x2 * scale - x * SIDE, y2 * scale - y * SIDE);
    if (at % 512 === 0) {
      pen.stroke(); // one long path takes far longer than many short ones
      pen.beginPath();
    }
  }
  pen.stroke();
  pen.getImageData(0, 0, 1, 1); // paints now, and not all squares at once in the next frame
}

/** Return a Leaflet layer of the roads. */
export function roadLayer(city) {
  const ends = pieces(city);
  const waiting = [];
  function work() {
    const until = performance.now() + SLICE;
    while (waiting.length && performance.now() < until) {
      const { canvas, square, done } = waiting.shift();
      if (!canvas.isConnected) continue;
      paint(canvas, ends, square);
      done(null, canvas);
    }
    if (waiting.length) setTimeout(work);
  }
  const layer = L.gridLayer({ tileSize: SIDE, maxZoom: 19, noWrap: true, updateWhenZooming: false });
  layer.createTile = (square, done) => {
    const canvas = document.createElement("canvas");
    if (waiting.push({ canvas, square, done }) === 1) setTimeout(work);
    return canvas;
  };
  return layer;
}
