"use strict";
// Finding a trip or a vehicle, by the form or by the page's address.

function find(kind, id) {
  const [all, open] = kind === "trip" ? [requests, openTrip] : [vehicles, openVehicle];
  const found = all.find((one) => one[kind] === id) ?? all.find((one) => one[kind] === id.trim());
  if (found) open(found);
  else byId("found").value = `There is no ${kind} ${id}.`;
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  const kind = ["trip", "vehicle"].find((name) => asked.has(name));
  openAll();
  if (!kind) return;
  find(kind, asked.get(kind));
  byId("explorer").scrollIntoView();
}

byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  find(byId("sought").value, byId("wanted").value);
});
addEventListener("hashchange", followAddress);
followAddress();
