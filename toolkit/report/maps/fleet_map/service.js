// A service's vehicles and requests, as `service.py` gives them.

import { City, Drive, records } from "hyperpool/city.js";
import { duration, timeOfDay } from "hyperpool/format.js";

/** What a vehicle on duty can be doing. */
export const STATES = ["loaded", "empty", "waiting"];

/** Return each pair of consecutive calls, as `[from, to]`. */
export const legsOf = (calls) => calls.slice(1).map((to, leg) => [calls[leg], to]);

/** Return the state in which a vehicle drives away from a call. */
export const stateAfter = (call) => (call.load ? "loaded" : "empty");

/** Return a vehicle's day as consecutive spells, each with its `state`, `start` and `end`. */
export function spellsOf(vehicle) {
  return legsOf(vehicle.calls).flatMap(([from, to]) => [
    ...(from.departure > from.arrival ? [{ state: "waiting", start: from.arrival, end: from.departure }] : []),
    { state: stateAfter(from), start: from.departure, end: to.arrival },
  ]);
}

export class Service {
  #drives = new Map(); // by the call at which each ends, worked out when it is first played

  constructor(data) {
    this.data = data;
    this.city = new City(data);
    this.stateColours = Object.fromEntries(STATES.map((state) => [state, data.states[state]]));
    /** Each vehicle, with its `calls` in their order, and the requests that are its `riders`. */
    this.vehicles = records(data.vehicles).map((vehicle) => ({ ...vehicle, calls: [], riders: [] }));
    for (const call of records(data.calls)) this.vehicles[call.vehicle].calls.push(call);
    /** Each request, with its `vehicle` if it rides. */
    this.requests = records(data.requests).map((request) => ({ ...request, vehicle: this.vehicles[request.vehicle] }));
    for (const request of this.requests) request.vehicle?.riders.push(request);
    this.usedVehicles = this.vehicles.filter((vehicle) => vehicle.calls.length);
    /** With no vehicles at all, only a cut in transit is shown, and no van leaves anybody behind. */
    this.leftBehind = this.vehicles.length ? this.requests.filter((request) => !request.vehicle) : [];
    this.#addTransit(data.transit);
    this.firstDeparture = Math.min(...this.usedVehicles.map((vehicle) => vehicle.calls[0].departure));
    this.lastArrival = Math.max(...this.usedVehicles.map((vehicle) => vehicle.calls.at(-1).arrival));
  }

  /** Give the service its `hubs`, `lines` and those who are `worseOff`, and each request what it has to do with them. */
  #addTransit(transit) {
    for (const { request, ...own } of transit?.requests ?? []) Object.assign(this.requests[request], own);
    /** Each hub, with the requests that are its `riders`. */
    this.hubs = (transit?.hubs ?? []).map((hub) => ({ ...hub, riders: this.requests.filter((one) => one.vehicle && one.hub === hub.hub) }));
    /** Each line that is withdrawn or that a rider takes, with the requests that are its `users`. */
    this.lines = (transit?.lines ?? []).map((line) => ({ ...line, users: line.users.map((row) => this.requests[row]) }));
    this.worseOff = this.requests.filter((request) => request.instead);
  }

  /** Return a time of the run on the local clock or, if the trips had no clock, as the span since their second 0. */
  formatTime(seconds, options) {
    const changes = this.data.clock; // pairs of a time and the seconds by which the local clock is ahead from then on
    if (!changes) return duration(seconds);
    const [, ahead] = changes.findLast(([from]) => from <= seconds) ?? changes[0];
    return timeOfDay(Math.round(seconds) + ahead, options);
  }

  /** Return the points of the leg between two consecutive calls. */
  pathOf(from, to) {
    return this.city.path(from.node, to.roads);
  }

  /** Return a vehicle's `state`, `load` and `point` at a time, or null if it is not on duty then. */
  statusAt(vehicle, time) {
    const next = vehicle.calls.findIndex((call) => call.arrival > time);
    if (next < 1) return null;
    const [from, to] = vehicle.calls.slice(next - 1, next + 1);
    if (time < from.departure) return { vehicle, state: "waiting", load: 0, point: this.city.pointOf(from.node) };
    if (!this.#drives.has(to)) this.#drives.set(to, new Drive(this.pathOf(from, to), from.departure, to.arrival));
    return { vehicle, state: stateAfter(from), load: from.load, point: this.#drives.get(to).positionAt(time) };
  }
}
