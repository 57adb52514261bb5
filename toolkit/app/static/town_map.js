// The map of the project's roads, to which pages add layers: from Python as GeoJSON, or in a module that builds on this.

import * as L from "leaflet";
import { roadLayer } from "app/roads.js";
import { City } from "hyperpool/city.js";
import { element, span } from "hyperpool/dom.js";
import { StreetMap } from "hyperpool/street_map.js";

const STYLE = { color: "#0b5c8e", weight: 2, fillOpacity: 0.15, radius: 4 };

export function mountTownMap(host, data, { emit = () => {} } = {}) {
  const container = element("div", { className: "map", ariaLabel: "Map of the town. The arrow keys move it." });
  host.classList.add("hyperpool", "hyperpool-map");
  host.replaceChildren(container);
  const city = new City(data);
  const streets = new StreetMap(container, city, undefined, roadLayer(city));
  const { leaflet } = streets;
  const layers = new Map();
  const turns = new Map();
  leaflet.on("click", ({ latlng }) => emit("click", { lon: latlng.lng, lat: latlng.lat }));

  /**
   * Show GeoJSON, or that at an address, in place of the layer of that name. Null removes it. A feature's properties may
   * have a `style` and a `tooltip`. If they have an `id`, a click on it emits "pick".
   */
  async function setLayer(name, source, style = {}, { fit = false } = {}) {
    const turn = Symbol();
    turns.set(name, turn);
    const shapes = typeof source === "string" ? await (await fetch(source)).json() : source;
    if (turns.get(name) !== turn) return;
    layers.get(name)?.remove();
    layers.delete(name);
    if (shapes?.refusal) return emit("refusal", shapes.refusal);
    if (!shapes) return;
    const layer = L.geoJSON(shapes, {
      style: ({ properties }) => ({ ...STYLE, ...style, ...properties?.style }),
      pointToLayer: (_, point) => L.circleMarker(point),
      onEachFeature({ properties }, shape) {
        if (properties?.tooltip) shape.bindTooltip(() => span(properties.tooltip), { sticky: true });
        if (properties?.id !== undefined) shape.on("click", () => emit("pick", { layer: name, id: properties.id }));
      },
    });
    layers.set(name, layer.addTo(leaflet));
    if (fit && layer.getBounds().isValid()) leaflet.fitBounds(layer.getBounds().pad(0.1), { maxZoom: 16, animate: false });
  }

  function destroy() {
    turns.clear();
    streets.destroy();
  }

  return { leaflet, streets, city, layers, setLayer, fitEverything: () => streets.fitEverything(), destroy };
}
