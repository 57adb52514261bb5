// A Leaflet map of a city's own streets, with the marks that both maps draw on it. It loads no tiles.

import * as L from "leaflet";
import { element, span } from "hyperpool/dom.js";
import { showStreetNames } from "hyperpool/street_names.js";

const MARGIN = 0.04; // around the whole view, as a share of its size
const LEAST_VIEW = 1000; // metres across
const END_FILLS = { origin: "#000", destination: "#fff" };

/** Return an attribution as HTML. OpenStreetMap asks that its own leads to its licence. */
function credit(words) {
  const link = { href: "https://www.openstreetmap.org/copyright", target: "_blank", rel: "noopener" };
  return (words.includes("OpenStreetMap") ? element("a", link, words) : span(words)).outerHTML;
}

export class StreetMap {
  #city;
  #container;
  #everything;
  #overlay = element("canvas", { className: "overlay" });
  #lastFitted;
  #isZooming = false;
  #resizes = new ResizeObserver(() => this.#resize());
  #listeners = new AbortController();

  /** Draw the map in `container`. Its whole view holds the given nodes, or else all. `roads` is a layer that draws them in another way. */
  constructor(container, city, nodes = city.nodeIds.map((_, node) => node), roads = null) {
    this.#city = city;
    this.#container = container;
    this.#everything = L.latLngBounds(nodes.map((node) => city.pointOf(node)));
    const renderer = L.canvas({ tolerance: 4 });
    this.leaflet = L.map(container, { renderer, zoomSnap: 0.25, maxZoom: 19, attributionControl: false, trackResize: false });
    this.fitEverything();
    L.control.scale({ imperial: false }).addTo(this.leaflet);
    if (city.attribution) L.control.attribution({ prefix: false }).addAttribution(credit(city.attribution)).addTo(this.leaflet);
    (roads ?? L.polyline(city.roadShapes, { color: "#d0d3d8", weight: 1, interactive: false })).addTo(this.leaflet);
    if (city.names) showStreetNames(this.leaflet, city);
    /** The layers of the current view, such as all rides. */
    this.overview = L.featureGroup().addTo(this.leaflet);
    /** The layers of the one ride, line, duty or trip that is open. */
    this.selection = L.featureGroup().addTo(this.leaflet);
    container.append(this.#overlay);
    this.leaflet.on("zoomanim zoomend", ({ type }) => (this.#isZooming = type === "zoomanim"));
    this.#resizes.observe(container);
    addEventListener("beforeprint", () => this.#prepareForPaper(), { signal: this.#listeners.signal });
  }

  get hasSelection() {
    return this.selection.getLayers().length > 0;
  }

  /** Show the whole view. The options are those of Leaflet's `fitBounds`. */
  fitEverything(options) {
    this.#fit(this.#everything.pad(MARGIN), options);
  }

  /** Make the whole view one that holds some points, and at least the few blocks around them, and show it. */
  setWholeView(points) {
    const bounds = L.latLngBounds(points);
    this.#everything = bounds.extend(bounds.getCenter().toBounds(LEAST_VIEW));
    this.fitEverything({ animate: false });
  }

  fitSelection(options) {
    if (this.hasSelection) this.#fit(this.selection.getBounds().pad(0.1), options);
  }

  /** Add a line to the overview. A click on it calls `onClick`, if that is given. */
  drawOverviewLine(points, style, onClick) {
    const line = L.polyline(points, { ...style, interactive: Boolean(onClick) }).addTo(this.overview);
    if (onClick) line.on("click", onClick);
  }

  /** Add a label of some class to the overview, centred on a point. A click on it calls `onClick`. */
  drawOverviewLabel(point, className, text, onClick) {
    const icon = L.divIcon({ className: `label ${className}`, html: span(text), iconSize: [0, 0] });
    L.marker(point, { icon, title: text }).on("click", onClick).addTo(this.overview);
  }

  /** Add a route to the selection. */
  drawRoute(points, color, weight = 5, dashArray = null) {
    L.polyline(points, { color, weight, dashArray, interactive: false }).addTo(this.selection);
  }

  /** Add a straight, dashed line between two nodes to the selection, such as a walk. */
  drawDashes(from, to) {
    this.drawWalk(this.#city.pointOf(from), this.#city.pointOf(to));
  }

  /** Add a straight, dashed line between two points to the selection. */
  drawWalk(from, to) {
    this.drawRoute([from, to], "#000", 1.5, "3 4");
  }

  /** Add a stop of a bus or a train to the selection, at a point. */
  drawPlatform(point, color, tooltip) {
    const style = { radius: 4, color, weight: 2, fillColor: "#fff", fillOpacity: 1 };
    L.circleMarker(point, style).bindTooltip(span(tooltip)).addTo(this.selection);
  }

  /** Add a numbered stop to the selection. The tooltip is wrapped, since Leaflet would parse a bare string as HTML. */
  drawStop(node, number, tooltip, colour = "") {
    const icon = L.divIcon({ className: "stop", html: span(number), iconSize: [20, 20] });
    const marker = L.marker(this.#city.pointOf(node), { icon }).bindTooltip(span(tooltip)).addTo(this.selection);
    marker.getElement().style.borderColor = colour;
  }

  /** Add a trip's "origin" to the selection as a dot, or its "destination" as a ring. */
  drawTripEnd(node, end, tooltip) {
    const style = { radius: 4.5, color: "#000", weight: 1.5, fillColor: END_FILLS[end], fillOpacity: 1 };
    L.circleMarker(this.#city.pointOf(node), style).bindTooltip(span(tooltip)).addTo(this.selection);
  }

  /**
   * Replace the dots that lie over the map. They change with every frame of a playback, so they are painted on a canvas
   * of their own and are not layers. Each has a `point`, `radius` and `fill`, and may have a `stroke` and an `opacity`.
   */
  paintDots(dots) {
    const size = this.leaflet.getSize();
    this.#overlay.width = size.x * devicePixelRatio; // setting the size also clears the canvas
    this.#overlay.height = size.y * devicePixelRatio;
    const pen = this.#overlay.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.lineWidth = 1.5;
    for (const { point, radius, fill, stroke, opacity = 1 } of dots) {
      const { x, y } = this.leaflet.latLngToContainerPoint(point);
      pen.globalAlpha = opacity;
      pen.fillStyle = fill;
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.fill();
      if (stroke) {
        pen.strokeStyle = stroke;
        pen.stroke();
      }
    }
  }

  /** Call `repaint` whenever the streets move under the dots. */
  onViewChange(repaint) {
    this.leaflet.on("move zoom resize", repaint);
  }

  destroy() {
    this.#resizes.disconnect();
    this.#listeners.abort();
    this.#removeWhenIdle();
  }

  // Leaflet does not cancel a zoom or a redraw that is under way, and they throw on a map that has been removed.
  #removeWhenIdle() {
    requestAnimationFrame(() => {
      if (this.#isZooming) this.leaflet.once("zoomend", () => this.#removeWhenIdle());
      else this.leaflet.remove();
    });
  }

  #fit(bounds, options) {
    this.#lastFitted = { bounds, options };
    this.leaflet.fitBounds(bounds, options);
  }

  // A map in a hidden element has no size to fit its view to, so it is fitted again when it appears.
  #resize() {
    if (!this.#container.clientWidth) return;
    const wasHidden = !this.leaflet.getSize().x;
    this.leaflet.invalidateSize();
    if (wasHidden) this.leaflet.fitBounds(this.#lastFitted.bounds, { ...this.#lastFitted.options, animate: false });
  }

  // On paper the map has another size, and must still show what it showed on the screen.
  #prepareForPaper() {
    if (!this.#container.clientWidth) return;
    const [centre, zoom] = [this.leaflet.getCenter(), this.leaflet.getZoom()];
    const seen = this.leaflet.getBounds();
    this.#container.classList.add("printing");
    this.leaflet.invalidateSize({ animate: false });
    this.leaflet.fitBounds(seen.contains(this.#everything) ? this.#everything.pad(MARGIN) : seen, { animate: false });
    // Chromium prints a cleared canvas as opaque white, which would hide the streets, unless it is turned into pixels.
    for (const canvas of this.#container.querySelectorAll("canvas")) {
      const pen = canvas.getContext("2d");
      pen.putImageData(pen.getImageData(0, 0, canvas.width, canvas.height), 0, 0);
    }
    const restore = () => {
      this.#container.classList.remove("printing");
      this.leaflet.invalidateSize({ animate: false }).setView(centre, zoom, { animate: false });
    };
    addEventListener("afterprint", restore, { once: true, signal: this.#listeners.signal });
  }
}
