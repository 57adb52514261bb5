"use strict";
// What every report with a map needs. Users' text reaches the page only through `element`, which never parses it as HTML.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const money = (amount, { currency } = data) =>
  !currency ? amount.toFixed(2) : /[\p{L}.]$/u.test(currency) ? `${amount.toFixed(2)} ${currency}` : currency + amount.toFixed(2);
const place = (node) => data.nodes.place[node];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function table(header, rows) {
  const row = ([first, ...rest]) => element("tr", {}, element("th", {}, first), ...rest.map((cell) => element("td", {}, cell)));
  const head = header.map((cells) => element("tr", {}, ...cells.map((cell) => (cell instanceof Node ? cell : element("th", {}, cell)))));
  return element("table", {}, element("thead", {}, ...head), element("tbody", {}, ...rows.map(row)));
}

function records(columns) {
  const names = Object.keys(columns);
  return columns[names[0]].map((_, row) => Object.fromEntries(names.map((name) => [name, columns[name][row]])));
}

function cityMap(bounds) {
  const map = L.map("map", { renderer: L.canvas({ tolerance: 4 }), zoomSnap: 0.25, attributionControl: false, maxZoom: 19 });
  map.fitBounds(bounds.pad(0.04));
  L.control.scale({ imperial: false }).addTo(map);
  L.polyline(data.streets, { color: "#d0d3d8", weight: 1, interactive: false }).addTo(map);
  // On paper the map has another size, and must still show what it showed on the screen.
  addEventListener("beforeprint", () => {
    const seen = map.getBounds();
    const onPaper = (is, view) => {
      document.body.classList.toggle("printing", is);
      map.invalidateSize({ animate: false }).fitBounds(view, { animate: false });
    };
    onPaper(true, seen.contains(bounds) ? bounds.pad(0.04) : seen);
    // Chromium prints a cleared canvas as opaque white, which would hide the streets, unless it is turned into pixels.
    for (const canvas of byId("map").querySelectorAll("canvas")) {
      const context = canvas.getContext("2d");
      context.putImageData(context.getImageData(0, 0, canvas.width, canvas.height), 0, 0);
    }
    addEventListener("afterprint", () => onPaper(false, seen.pad(-0.01)), { once: true });
  });
  return map;
}
