// The fleet at a moment, and those who were left behind shortly before it, as dots that can be clicked.

import { element, labelled } from "hyperpool/dom.js";
import { STATES } from "hyperpool/fleet_map/service.js";
import { Player } from "hyperpool/player.js";

const LEFT_BEHIND_SHOWN = 300; // seconds for which somebody left behind stays on the map
const CLICK_RADIUS = 12; // pixels

export class Playback {
  /** The sentence that says what the fleet is doing. */
  status = element("p", { className: "now aside" });
  #service;
  #map;
  #showAllLeftBehind;
  #showWorseOff;
  #highlighted = null;
  #dots = [];

  /** A click on a dot calls `onVehicle` or `onTrip`. */
  constructor(service, explorer, { onVehicle, onTrip }) {
    const repaint = () => this.#paint();
    const hasRiders = service.usedVehicles.length > 0;
    const times = hasRiders ? { first: service.firstDeparture, last: service.lastArrival, start: medianBoarding(service) + 1 } : { first: 0, last: 0, start: 0 };
    this.#service = service;
    this.#map = explorer.map;
    this.#showAllLeftBehind = element("input", { type: "checkbox", name: "behind", checked: !hasRiders, oninput: repaint });
    this.#showWorseOff = element("input", { type: "checkbox", name: "worse", checked: true, oninput: repaint });
    this.player = new Player({ ...times, label: service.data.clock ? "Time of day" : "Time from the trips' second 0", onTime: repaint });
    this.controls = [
      ...(hasRiders ? [this.player.element] : []),
      ...(service.leftBehind.length ? [labelled(this.#showAllLeftBehind, " All left behind")] : []),
      ...(service.worseOff.length ? [labelled(this.#showWorseOff, " All worse off")] : []),
    ];
    this.#map.onViewChange(repaint);
    this.#map.leaflet.on("click", ({ containerPoint }) => {
      const dot = this.#nearestDot(containerPoint);
      if (dot?.vehicle) onVehicle(dot.vehicle);
      else if (dot) onTrip(dot.request);
    });
    explorer.onDestroy(() => this.player.pause());
  }

  /** Paint the dots again, with one vehicle standing out, or with none if it is null. */
  highlight(vehicle) {
    this.#highlighted = vehicle;
    this.#paint();
  }

  #paint() {
    const service = this.#service;
    const { time } = this.player;
    const onDuty = service.usedVehicles.map((vehicle) => service.statusAt(vehicle, time)).filter(Boolean);
    this.#dots = [...this.#leftBehindDots(time), ...this.#worseOffDots(), ...onDuty.map((status) => this.#vehicleDot(status))];
    this.#map.paintDots(this.#dots);
    if (!service.usedVehicles.length) return;
    const counts = STATES.map((state) => `${onDuty.filter((status) => status.state === state).length} ${state}`);
    const aboard = onDuty.reduce((sum, status) => sum + status.load, 0);
    this.status.textContent = `At ${service.formatTime(time)}: ${counts.join(", ")}; ${aboard} on board`;
  }

  #leftBehindDots(time) {
    const { leftBehind, city, data } = this.#service;
    let shown = leftBehind;
    if (!this.#showAllLeftBehind.checked) {
      shown = this.#map.hasSelection ? [] : leftBehind.filter((request) => request.time <= time && time <= request.time + LEFT_BEHIND_SHOWN);
    }
    return shown.map((request) => ({ request, point: city.pointOf(request.origin), radius: 3, fill: "transparent", stroke: data.reasons[request.reason] }));
  }

  #worseOffDots() {
    const { worseOff, city, data } = this.#service;
    if (!this.#showWorseOff.checked || this.#map.hasSelection) return [];
    return worseOff.map((request) => {
      const look = request.stranded ? { radius: 5.5, fill: "#000", stroke: "#fff" } : { radius: 3, fill: data.transit.colours.worse_off, stroke: "#000" };
      return { request, point: city.pointOf(request.origin), ...look };
    });
  }

  #vehicleDot({ vehicle, state, load, point }) {
    const standsOut = vehicle === this.#highlighted;
    return {
      vehicle,
      point,
      radius: (standsOut ? 7 : 4) + 1.5 * Math.sqrt(load),
      fill: this.#service.stateColours[state],
      stroke: standsOut ? "#000" : "#fff",
      opacity: standsOut || !this.#map.hasSelection ? 1 : 0.25,
    };
  }

  /** Return the dot that is nearest to a pixel of the map, if any is within reach of a click. */
  #nearestDot(pixel) {
    const distance = (dot) => this.#map.leaflet.latLngToContainerPoint(dot.point).distanceTo(pixel);
    return this.#dots.filter((dot) => distance(dot) <= CLICK_RADIUS).sort((one, other) => distance(one) - distance(other))[0];
  }
}

/** Return the time by which half the riders have boarded, when there is sure to be something to see. */
function medianBoarding({ usedVehicles }) {
  const times = usedVehicles.flatMap((vehicle) => vehicle.riders.map((rider) => vehicle.calls[rider.pickup_call].departure));
  return times.sort((one, other) => one - other)[Math.floor(times.length / 2)];
}
