// The map of the page Designs: a zone to draw and reshape, where trips start, and the stops and lines to pick.

import { L } from "app/drawing.js";
import { mountTownMap } from "app/town_map.js";
import { element, span } from "hyperpool/dom.js";

const ZONE = { color: "#0b5c8e", weight: 2.5, opacity: 1, fillOpacity: 0.1, interactive: false };
const LINE = { color: "#00714f", weight: 1, opacity: 0.25, dashArray: null };
const WITHDRAWN = { color: "#b00020", weight: 4, opacity: 1, dashArray: "3 8" };
const STOP = { radius: 4, color: "#00714f", weight: 1.5, fillColor: "#fff", fillOpacity: 1 };
const HUB = { radius: 8, color: "#fff", weight: 2, fillColor: "#1d2430", fillOpacity: 1 };
const MOST_CORNERS = 400; // each has two handles, and more would stall the map
const MOST_LABELS = 12;
const GUIDES = {
  draw: "Click each corner, and then the first one again. Backspace takes back a corner, and Esc stops.",
  hubs: "Click a stop to make it a hub, or a hub to make it a stop again. Esc stops.",
  lines: "Click a line to withdraw it, or to bring it back. Esc stops.",
  reshape: "Drag a corner, or a pale dot for a new one. Click a corner to remove it.",
  fixed: "This file's shapes cannot be reshaped here. Change it in a GIS, or draw a zone.",
  whole: "The vans serve the whole town. Draw a zone to serve a part of it.",
};

export function mountZones(host, data, { emit }) {
  const town = mountTownMap(host, data);
  const { leaflet } = town;
  const guide = element("div", { className: "designs-guide" });
  const key = element("div", { className: "designs-key" });
  host.append(guide, key);
  const [demand, transit, zone] = [0, 1, 2].map(() => L.featureGroup().addTo(leaflet));
  leaflet.createPane("demand").style.cssText = "z-index: 350; pointer-events: none";
  const dots = L.canvas({ pane: "demand" }); // so that dragging a corner does not paint them again
  const icon = new L.DivIcon({ iconSize: [12, 12], className: "designs-corner" });
  for (const kind of [L.Edit.PolyVerticesEdit, L.Draw.Polyline]) kind.mergeOptions({ icon, touchIcon: icon });
  const pen = new L.Draw.Polygon(leaflet, { shapeOptions: ZONE });
  const listeners = new AbortController();
  let wanted = { design: null, shapes: null, hubs: [], lines: [] };
  let timetable = null;
  let tool = null;
  let drawnFor; // the design whose zone is on the map
  let unsaved = 0; // changes that the server has not answered yet
  let isDragging = false;
  let loads = 0;

  const polygons = () => zone.getLayers().map((layer) => layer.toGeoJSON().geometry);
  const canBeReshaped = (shapes) =>
    shapes.length > 0 && shapes.every(({ type }) => type === "Polygon") && shapes.flatMap((own) => own.coordinates.flat()).length <= MOST_CORNERS;

  function save() {
    unsaved++;
    guide.classList.add("is-changing");
    emit("zone", { design: drawnFor, polygons: polygons() });
  }

  function addShape(shape, isEditable) {
    const layer = L.GeoJSON.geometryToLayer(shape, { ...ZONE, pointToLayer: (_, point) => L.circleMarker(point, { ...ZONE, radius: 4 }) });
    zone.addLayer(layer);
    if (!isEditable) return;
    layer.editing.enable();
    layer.on("editstart", () => {
      isDragging = true;
      guide.classList.add("is-changing");
    });
    layer.on("edit", () => {
      isDragging = false;
      save();
    });
  }

  // What the server has is not drawn over a change that it has yet to hear of.
  function drawZone() {
    const shapes = wanted.shapes ?? [];
    const words = tool ?? (wanted.shapes ? (canBeReshaped(shapes) ? "reshape" : shapes.length ? "fixed" : null) : "whole");
    guide.textContent = wanted.design === null ? "" : (GUIDES[words] ?? "");
    const isAnother = drawnFor !== wanted.design;
    if ((unsaved || isDragging) && !isAnother) return;
    isDragging = false;
    guide.classList.remove("is-changing");
    drawnFor = wanted.design;
    zone.clearLayers();
    const isEditable = !tool && canBeReshaped(shapes);
    for (const shape of shapes) addShape(shape, isEditable);
    if (tool === "draw") zone.setStyle({ dashArray: "4 6", weight: 1, fillOpacity: 0.03 });
    if (isAnother && shapes.length) frame(zone.getBounds());
  }

  /** Bring a zone into view, unless it is there and large enough to work on. */
  function frame(bounds) {
    if (leaflet.getBounds().contains(bounds) && leaflet.getBoundsZoom(bounds) - leaflet.getZoom() < 2.5) return;
    leaflet.fitBounds(bounds.pad(0.5), { maxZoom: 16, animate: false });
  }

  function drawTransit() {
    transit.clearLayers();
    for (const [name, shapes] of [["lines", timetable?.lines], ["hubs", timetable?.stops]]) {
      const picked = new Set(wanted[name].map((id) => id.toLowerCase()));
      const isPicked = ({ properties }) => picked.has(properties.id.toLowerCase());
      const interactive = tool === name;
      const features = (shapes?.features ?? []).filter((own) => name === "lines" || interactive || isPicked(own));
      features.sort((one, other) => isPicked(one) - isPicked(other));
      const usual = name === "hubs" ? STOP : interactive ? { ...LINE, weight: 2.5, opacity: 0.7 } : LINE;
      const style = (own) => (isPicked(own) ? (name === "hubs" ? HUB : WITHDRAWN) : usual);
      const onEachFeature = (own, layer) => {
        const { id, tooltip } = own.properties;
        if (name === "hubs" && isPicked(own) && picked.size <= MOST_LABELS) {
          layer.bindTooltip(span(`Hub: ${own.properties.name}`), { permanent: true, direction: "top", offset: [0, -8] });
        } else if (interactive) layer.bindTooltip(() => span(tooltip), { sticky: true });
        if (!interactive) return;
        layer.on("click", () => emit("pick", { layer: name, id }));
        layer.on("mouseover", () => layer.setStyle({ weight: style(own).weight + 3 }));
        layer.on("mouseout", () => layer.setStyle(style(own)));
      };
      transit.addLayer(L.geoJSON(features, { interactive, style, onEachFeature, pointToLayer: (_, point) => L.circleMarker(point, { interactive }) }));
    }
    const entries = [
      ["start", "Trips start here", demand.getLayers().length],
      ["line", "Bus or train", timetable],
      ["withdrawn", `Withdrawn: ${wanted.lines.join(", ")}`, wanted.lines.length],
    ];
    key.replaceChildren(...entries.filter((own) => own[2]).map(([className, words]) => element("span", { className }, words)));
  }

  /** Fetch where trips start, and the timetable. If either is refused, the figures under the map say why. */
  async function load(demandUrl, transitUrl) {
    const turn = ++loads;
    const get = (url) => fetch(url).then((answer) => answer.json(), () => null);
    const starts = await get(demandUrl);
    if (turn !== loads) return;
    demand.clearLayers();
    const features = starts?.features ?? [];
    const most = features.reduce((high, own) => Math.max(high, own.properties.trips), 0);
    for (const { geometry, properties } of features) {
      const radius = 1 + 6 * Math.sqrt(properties.trips / most);
      const style = { radius, renderer: dots, stroke: false, fillColor: "#e69f00", fillOpacity: 0.5, interactive: false };
      demand.addLayer(L.circleMarker(L.GeoJSON.coordsToLatLng(geometry.coordinates), style));
    }
    drawTransit();
    const found = await get(transitUrl);
    if (turn !== loads) return;
    timetable = found?.stops ? found : null;
    drawTransit();
  }

  function use(name) {
    tool = name;
    if (tool === "draw") pen.enable();
    else pen.disable();
    drawZone();
    drawTransit();
  }

  function show(design) {
    const isTransitNew = JSON.stringify([design.hubs, design.lines]) !== JSON.stringify([wanted.hubs, wanted.lines]);
    wanted = design;
    drawZone();
    if (isTransitNew) drawTransit();
  }

  function settled() {
    unsaved = Math.max(unsaved - 1, 0);
    drawZone();
  }

  leaflet.on("draw:created", ({ layer }) => {
    zone.clearLayers();
    addShape(layer.toGeoJSON().geometry, false);
    save();
  });
  addEventListener(
    "keydown",
    ({ key: pressed, target }) => {
      if (pressed === "Escape" && tool) emit("stopped");
      if (pressed === "Backspace" && tool === "draw" && !target.matches("input")) pen.deleteLastVertex();
    },
    { signal: listeners.signal },
  );

  function destroy() {
    loads++;
    listeners.abort();
    pen.disable();
    town.destroy();
  }

  return { ...town, zone, transit, load, use, show, settled, destroy, isIdle: () => !unsaved, tool: () => tool, design: () => drawnFor };
}
