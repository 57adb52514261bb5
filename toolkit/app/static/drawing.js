// Leaflet.draw, which NiceGUI brings, on the same Leaflet as our maps. Import this before a map or a shape is made.

import * as leaflet from "leaflet";
import { element } from "hyperpool/dom.js";

function load(tag, properties) {
  return new Promise((onload, onerror) => document.head.append(element(tag, { ...properties, onload, onerror })));
}

// The plug-in adds to a global, and a module's own exports cannot be added to.
export const L = (window.L = { ...leaflet, LineUtil: { ...leaflet.LineUtil } });
L.Polyline._flat = L.LineUtil.isFlat; // the plug-in uses this old name, at which Leaflet would warn
await Promise.all([
  load("link", { rel: "stylesheet", href: "/assets/draw/leaflet.draw.css" }),
  load("script", { src: "/assets/draw/leaflet.draw.js" }),
]);
L.Map.mergeOptions({ touchExtend: false }); // Leaflet handles touches itself now, and with both each would count twice
