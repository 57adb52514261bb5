// The map of a pooling. This module puts its controls together, and switches between its views.

import { controlRow, element, labelled, select } from "hyperpool/dom.js";
import { Explorer } from "hyperpool/explorer.js";
import { timeOfDay, withCommas } from "hyperpool/format.js";
import { Filters } from "hyperpool/ride_map/filters.js";
import { LinesView } from "hyperpool/ride_map/lines.js";
import { Pooling } from "hyperpool/ride_map/pooling.js";
import { RidesView } from "hyperpool/ride_map/rides.js";
import { MotionView, StreetsView } from "hyperpool/ride_map/traffic.js";

const VIEW_NAMES = { rides: "each ride", streets: "vehicles on each street", motion: "vehicles in motion", lines: "the bus lines" };

/**
 * Append the map of a pooling to `host`, with its controls and its panel. `data` is only read, so maps may share it.
 * With `followAddress`, what is open is kept in the page's address, which only one map on a page should do.
 * `onShow({level, view, trip})` is called after each drawing. It has a trip's id only if that trip was asked for.
 *
 * Returns a handle. Its `open(state)` takes any of `level`, `view`, `trip`, `ride` and `line`, as the address does.
 * Its `destroy()` takes the map and its listeners away, and `leaflet` is the Leaflet map.
 */
export function mountRideMap(host, data, { followAddress = false, onShow = () => {} } = {}) {
  const pooling = new Pooling(data);
  const explorer = new Explorer(host, "ride-map", pooling.city, [...data.trips.origin, ...data.trips.destination], followAddress);
  const filters = new Filters(pooling, changeView);
  const views = {
    rides: new RidesView(pooling, explorer, backToOverview, (level, trip) => onShow({ level, view: "rides", trip })),
    streets: new StreetsView(pooling, explorer),
    motion: new MotionView(pooling, explorer),
    ...(data.lines.length ? { lines: new LinesView(data.lines, explorer, backToOverview) } : {}),
  };
  const view = select({ name: "view", onchange: changeView }, Object.keys(views).map((name) => [name, VIEW_NAMES[name]]));

  /** Close whatever is open, and draw the chosen view of the rides that pass the filters. */
  function drawView() {
    explorer.map.overview.clearLayers();
    explorer.map.selection.clearLayers();
    explorer.below.replaceChildren();
    explorer.setSearchMessage("");
    if (view.value !== "motion") views.motion.hide();
    views[view.value].show(filters.apply(), filters.level);
    if (view.value === "lines") filters.count.value = "The filters do not apply to lines.";
    onShow({ level: filters.level, view: view.value });
  }

  function changeView() {
    drawView();
    explorer.updateAddress({ level: filters.level, ...(view.value === "rides" ? {} : { view: view.value }) });
  }

  function backToOverview() {
    changeView();
    explorer.map.fitEverything();
  }

  /** Open a "trip" or a "ride" by its id, or say why it cannot be shown. */
  function find(kind, id) {
    const found = pooling.locate(kind, id, filters.level);
    if (found) {
      filters.level = found.level;
      view.value = "rides";
      drawView();
      views.rides.open(found.ride, found.level, found.trip);
    } else if (data.stretch) {
      explorer.setSearchMessage(`The map leaves out ${kind} ${id.trim()}, if there is one.`);
    } else {
      explorer.setSearchMessage(`There is no ${kind === "ride" ? "chosen ride" : "trip"} ${id.trim()}.`);
    }
  }

  function open(state) {
    if (data.levels.includes(state.get("level"))) filters.level = state.get("level");
    view.value = Object.hasOwn(views, state.get("view")) ? state.get("view") : "rides";
    drawView();
    const kind = ["trip", "ride"].find((name) => state.has(name));
    if (kind) find(kind, state.get(kind));
    const line = view.value === "lines" && data.lines.find((one) => one.line === Number(state.get("line")));
    if (line) views.lines.open(line, filters.level);
  }

  explorer.above.append(
    data.stretch ? busiestStretchNote(data) : "",
    filters.element,
    controlRow(labelled("Show ", view), explorer.searchForm(["trip", "ride"], find), views.motion.controls),
  );
  return explorer.start(open);
}

function busiestStretchNote({ stretch: [first, last], trips }) {
  return element(
    "p",
    { className: "note" },
    "The map has only the busiest stretch, from ",
    element("span", { className: "stretch" }, `${timeOfDay(first)} to ${timeOfDay(last)}`),
    `: ${withCommas(trips.id.length)} trips, and the rides that carry no others. The tables and figures count all the trips.`,
  );
}
