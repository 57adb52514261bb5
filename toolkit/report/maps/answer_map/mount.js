// A query's answer on the city's streets, with its table beside it. The data comes from `answer.py`.

import * as L from "leaflet";
import { City } from "hyperpool/city.js";
import { aside, button, element, legend, span, table } from "hyperpool/dom.js";
import { Explorer } from "hyperpool/explorer.js";

const KINDS = {
  point: { name: "place", color: "#0072b2" },
  line: { name: "places in order, joined by straight lines", color: "#0072b2", weight: 2 },
  trip: { name: "trip, from its dot to its ring", color: "#009e73", weight: 1.5, dashArray: "4 4" },
  route: { name: "along the streets", color: "#d55e00", weight: 3 },
  link: { name: "relationship", color: "#7b5ea7", weight: 1.5 },
};
const OPEN = "#000";
const CLOSEST = 16; // the zoom to which a single place is shown

/** Return the Leaflet layers of one shape. */
function layersOf({ kind, points }, isOpen) {
  const { weight, dashArray } = KINDS[kind];
  const color = isOpen ? OPEN : KINDS[kind].color;
  const look = { color, interactive: !isOpen };
  const dot = (point, radius, fillColor) => L.circleMarker(point, { ...look, radius, weight: 1.5, fillColor, fillOpacity: 0.85 });
  if (kind === "point") return [dot(points[0], isOpen ? 7 : 5, color)];
  const line = L.polyline(points, { ...look, dashArray, weight: weight + (isOpen ? 2 : 0), opacity: isOpen ? 1 : 0.75 });
  if (kind === "line") return [line, ...points.map((point) => dot(point, 3, color))];
  return kind === "link" ? [line] : [line, dot(points[0], 3.5, color), dot(points.at(-1), 3.5, "#fff")];
}

/**
 * Draw an answer inside `host`, and return `{open({row}), destroy(), leaflet}`. Rows count from 1. With
 * `followAddress`, the open row is kept in the page's address.
 */
export function mountAnswerMap(host, data, { followAddress = false } = {}) {
  const city = new City(data);
  const explorer = new Explorer(host, "answer-map", city, undefined, followAddress);
  const { map } = explorer;
  const shapesOf = data.rows.map(() => []);
  for (const shape of data.shapes) shapesOf[shape.row].push(shape);

  const numbers = shapesOf.map((own, row) => (own.length ? button("link", () => open(row, true), row + 1) : row + 1));
  const cells = table([["row", ...data.columns]], data.rows.map((own, row) => [numbers[row], ...own]));
  const lines = cells.tBodies[0].rows;
  for (const cell of cells.querySelectorAll("td")) cell.title = cell.textContent; // a long one is cut, unless its row is open

  function open(row, isFromTable) {
    map.selection.clearLayers();
    cells.querySelector(".open")?.classList.remove("open");
    const own = shapesOf[row] ?? [];
    explorer.updateAddress(own.length ? { row: row + 1 } : {});
    if (!own.length) return;
    for (const layer of own.flatMap((shape) => layersOf(shape, true))) layer.addTo(map.selection);
    lines[row].classList.add("open");
    if (isFromTable) map.fitSelection({ maxZoom: CLOSEST, animate: false });
    else lines[row].scrollIntoView({ block: "nearest" });
  }

  for (const shape of data.shapes) {
    const tooltip = () => span(`Row ${shape.row + 1}: ${shape.title}`);
    for (const layer of layersOf(shape, false)) {
      layer.bindTooltip(tooltip, { sticky: true }).on("click", () => open(shape.row, false)).addTo(map.overview);
    }
  }
  if (data.shapes.length) map.setWholeView(data.shapes.flatMap((shape) => shape.points));

  const drawn = [...new Set(data.shapes.map((shape) => KINDS[shape.kind]))];
  const showAll = button("link", () => (open(-1), map.fitEverything({ animate: false })), "Show all");
  explorer.above.append(...data.notes.map((note) => element("p", { className: "note" }, note)));
  if (drawn.length) {
    const key = legend(Object.fromEntries(drawn.map(({ name, color }) => [name, color])));
    explorer.above.append(aside(...key, "· Click a mark, or a row's number. ", showAll));
  }
  explorer.fillPanel(cells);
  return explorer.start((state) => {
    const row = Number(state.get("row")) - 1;
    open(row, true);
    lines[row]?.scrollIntoView({ block: "nearest" });
  });
}
