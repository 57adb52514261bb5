// The report's map of a pooling, with a button for each level and a dot for each traveller. It emits "shown".

import * as L from "leaflet";
import { City } from "hyperpool/city.js";
import { aside, button, element, span } from "hyperpool/dom.js";
import { mountRideMap } from "hyperpool/ride_map/mount.js";
import { kindName } from "hyperpool/ride_map/pooling.js";

const FAINT = { fillOpacity: 0.25 };
const DOT = { radius: 3, color: "#fff", weight: 1, fillColor: "#1d2430", fillOpacity: 0.85, bubblingMouseEvents: false };

export function mountPoolingMap(host, data, { emit }) {
  let shown;
  let timer;
  const steps = data.levels.map((level) => button("", () => step(level), kindName(level)));
  const levels = element("div", { className: "levels", role: "group", ariaLabel: "Level" }, ...steps);
  const top = element("div", { className: "hyperpool pooling-top" }, levels, aside("A dot is a traveller's origin. Click one."));
  host.append(top);

  const city = new City(data);
  const dots = L.featureGroup();
  const atNode = new Map();
  data.trips.origin.forEach((node, trip) => (atNode.get(node) ?? atNode.set(node, []).get(node)).push(data.trips.id[trip]));
  for (const [node, ids] of atNode) {
    const next = () => ids[(ids.indexOf(shown.trip) + 1) % ids.length];
    const words = () => span(`Trip ${next()}`, ids.length > 1 ? `, one of ${ids.length} from here. Click again for the next.` : "");
    L.circleMarker(city.pointOf(node), DOT).bindTooltip(words).on("click", () => map.open({ trip: next() })).addTo(dots);
  }

  // Opening a trip draws twice, and only the last is told.
  function onShow(state) {
    shown = state;
    clearTimeout(timer);
    timer = setTimeout(() => {
      steps.forEach((own, place) => (own.ariaPressed = data.levels[place] === shown.level));
      const isRideOpen = Boolean(host.querySelector(".ride-map .scroll"));
      dots.setStyle(isRideOpen ? FAINT : DOT); // or they would pass for that ride's own origins
      if (shown.view === "rides") dots.addTo(map.leaflet).bringToFront();
      else dots.remove();
      emit("shown", shown);
    });
  }

  function step(level) {
    map.open({ level, view: shown.view, ...(shown.trip === undefined ? {} : { trip: shown.trip }) });
  }

  const map = mountRideMap(host, data, { onShow });
  return {
    ...map,
    destroy() {
      clearTimeout(timer);
      map.destroy();
      top.remove();
    },
  };
}
