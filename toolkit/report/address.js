"use strict";
// Which view is shown, finding a trip or a ride, and keeping both in the page's address.

function remember(more = {}) {
  history.replaceState(null, "", `#${new URLSearchParams({ level: byId("level").value, ...more })}`);
}

function show(keepAddress = false) {
  const view = byId("view").value;
  shown.clearLayers();
  opened.clearLayers();
  byId("table1").replaceChildren();
  byId("found").value = "";
  byId("player").hidden = stage.hidden = view !== "motion";
  cast = [];
  if (view !== "motion") pause();
  ({ rides: showRides, streets: showStreets, motion: showMotion, lines: showLines })[view](filteredRides());
  if (keepAddress !== true) remember(view === "rides" ? {} : { view });
}

// A ride that the chosen level does not use is shown at the last level that does.
function find(kind, id) {
  const trip = kind === "trip" ? data.trips.id.indexOf(id) : undefined;
  const ride = kind === "trip" ? data.seats[byId("level").value].ride[trip] : /^\d+$/.test(id) ? Number(id) : undefined;
  const level = [byId("level").value, ...data.levels.toReversed()].find((name) => data.seats[name].ride.includes(ride));
  if (level === undefined || !rides.get(ride).whole) {
    byId("found").value = data.stretch ? `The map leaves out ${kind} ${id}, if there is one.` : `There is no ${kind === "ride" ? "chosen ride" : "trip"} ${id}.`;
    return;
  }
  byId("level").value = level;
  byId("view").value = "rides";
  show();
  openRide(rides.get(ride), trip);
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  if (data.levels.includes(asked.get("level"))) byId("level").value = asked.get("level");
  byId("view").value = ["streets", "motion", ...(data.lines.length ? ["lines"] : [])].includes(asked.get("view")) ? asked.get("view") : "rides";
  show(true);
  const kind = ["trip", "ride"].find((name) => asked.has(name));
  if (kind) find(kind, asked.get(kind));
  const line = byId("view").value === "lines" && data.lines.find((one) => one.line === Number(asked.get("line")));
  if (line) openLine(line);
  if (asked.size) byId("filters").scrollIntoView();
}

for (const event of ["input", "change"]) byId("filters").addEventListener(event, show);
byId("filters").addEventListener("submit", (event) => event.preventDefault());
byId("view").addEventListener("change", show);
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  find(byId("sought").value, byId("wanted").value.trim());
});
addEventListener("hashchange", followAddress);
followAddress();
