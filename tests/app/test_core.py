"""What all pages share: the guard, the folder, the fields, the map and jobs."""

import json
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from hyperpool import write_report
from hyperpool.app.workspace import Conflict, Workspace
from hyperpool.errors import InputError
from tests.app.harness import PROJECT, until

WORKBENCH = {"program": [str(Path(__file__).with_name("workbench.py"))], "HYPERPOOL_UPLOAD_MB": "1"}
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}
DELAY = "parameters.service.max_delay"


@pytest.fixture(scope="module")
def app(start_app, town):
    return start_app(town, **WORKBENCH)


@pytest.fixture(autouse=True)
def project(town):
    (town / "project.toml").write_text(PROJECT)
    return town / "project.toml"


@pytest.mark.parametrize(
    ("path", "own", "status"),
    [
        ("/town", {}, 200),
        ("/roads", {}, 200),
        ("/files/trips.csv", {}, 200),
        ("/assets/app/app.css", {}, 200),
        ("/upload?name=guarded.txt", {"method": "PUT", "body": b"1"}, 200),
        (f"{SOCKET}polling", {}, 200),
        (f"{SOCKET}websocket", UPGRADE, 101),
    ],
)
def test_every_route_needs_the_cookie_the_host_and_the_origin(app, path, own, status):
    assert app.request(path, **own, Origin=app.origin).status == status
    for wrong in (
        {"Cookie": ""},
        {"Cookie": f"{app.cookie}x"},
        {"Host": f"town.example:{app.port}"},
        {"Origin": "http://town.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "script"},
    ):
        assert app.request(path, **own, **wrong).status == 403, wrong


def test_the_token_becomes_a_cookie_on_this_computer_only(app):
    assert app.request("/?token=wrong", Cookie="").status == 403
    welcome = app.request(f"/?token={app.token}", Cookie="")
    assert welcome.headers["Location"] == f"{app.origin}/"
    assert welcome.headers["Set-Cookie"] == f"{app.cookie}; HttpOnly; Path=/; SameSite=lax"
    assert app.request("/").headers["Location"] == "/compare"
    assert "default-src 'self'" in app.request("/town").headers["Content-Security-Policy"]
    listening = [own.laddr for own in psutil.Process(app.process.pid).net_connections() if own.status == "LISTEN"]
    assert listening == [("127.0.0.1", app.port)]


def test_a_port_that_is_taken_is_refused(app, tmp_path):
    command = [sys.executable, "-m", "hyperpool", "app", "new", "--no-browser", "--port", str(app.port)]
    ended = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=60)
    assert ended.returncode == 1
    assert f"cannot listen on port {app.port}" in ended.stderr
    assert not list(tmp_path.iterdir())


def test_nothing_outside_the_folder_is_served(app, town):
    (outside := town.parent / "outside.txt").write_text("private")
    (town / "link.txt").symlink_to(outside)
    (town / ".hidden").write_text("private")
    for name in ("../outside.txt", "%2e%2e/outside.txt", "link.txt", ".hidden", str(outside), "roads", "%00"):
        assert app.request(f"/files/{name}").status == 404, name
    assert app.request("/assets/app/%2e%2e/guard.py").status == 404


def test_uploads_get_safe_names_overwrite_nothing_and_have_a_limit(app, town, project):
    def upload(name, body):
        return json.loads(app.request(f"/upload?name={name}", "PUT", body).body)

    names = [upload("../.a.csv", body)["name"] for body in (b"1", b"2", b"1")]
    assert names == ["a.csv", "a-2.csv", "a.csv"]
    assert upload("project.toml", b"1")["name"] == "project-2.toml"
    assert project.read_text() == PROJECT
    assert "is empty" in upload("b.csv", b"")["refusal"]
    assert app.request("/upload?name=b.csv", "PUT", iter([b"1" * 1_000_001])).status == 413  # of no stated length
    assert not [*town.glob("b.csv"), *town.glob(".hyperpool/drafts/*")]
    for name in ("page.html", "picture.svg"):
        served = app.request(f"/files/{upload(name, b'<script></script>')['name']}")
        assert served.headers["Content-Disposition"].startswith("attachment")
        assert served.headers["Content-Security-Policy"].startswith("sandbox")


def test_an_edit_joins_those_from_elsewhere_but_overwrites_none(town, project):
    workspace = Workspace(town, 1)
    seen = workspace.read()
    project.write_text(PROJECT.replace("draws = 2", "draws = 3").replace("[designs.All]", "[designs.Other]"))
    now = workspace.change(lambda own: own.__setitem__("title", "Vans"), seen)
    assert (now.get("title"), now.get("draws")) == ("Vans", 3)
    saved = project.read_text()
    for key, value, error, words in (
        ("draws", 4, Conflict, "draws was set to 3 elsewhere"),
        ("designs.All.vehicles", 4, Conflict, "'All' was removed"),
        ("stops", "missing.csv", InputError, "missing.csv"),
    ):
        with pytest.raises(error, match=words):
            workspace.change(lambda own, key=key, value=value: own.__setitem__(key, value), seen)
    assert project.read_text() == saved


def test_fields_save_in_a_persons_units_and_follow_a_reload_a_second_tab_and_an_editor(app, tab, project):
    def shows(value):
        until(lambda: tab.field("Max delay").get_attribute("value") == value, what=value)

    tab.open(app, "/workbench").fill("Max delay", -1)
    tab.see("at least 0 min", '[data-key="service.max_delay"] .app-refusal')
    assert project.read_text() == PROJECT
    tab.fill("Max delay", 7.5)
    tab.choose("Dispatch", "insertion")
    until(lambda: "designs.All.parameters.service.dispatch" in app.project)
    assert app.project[DELAY] == 450
    assert "# a comment that must survive" in project.read_text()
    tab.reload()
    shows("7.5")
    first = tab.browser.current_window_handle
    tab.browser.switch_to.new_window("tab")
    tab.open(app, "/workbench").fill("Max delay", 3)
    until(lambda: app.project[DELAY] == 180)
    tab.browser.close()
    tab.browser.switch_to.window(first)
    shows("3")
    project.write_text(project.read_text().replace("180", "240"))
    shows("4")
    tab.click("Reset to 10 min")
    shows("10")
    assert DELAY not in app.project
    tab.click("All parameters")
    tab.fill("Search the parameters", "door discount")
    tab.fill("fares.door_to_door_discount", 35)
    until(lambda: "door_to_door_discount = 0.35\n" in project.read_text())


def test_a_broken_project_is_named_by_its_line_and_left_alone(app, tab, project):
    tab.open(app, "/workbench").map()
    project.write_text(broken := PROJECT.replace('"trips.csv"', "trips.csv"))
    tab.see("project.toml, line 3", ".app-complaints")
    tab.fill("Max delay", 5)
    tab.see("Nothing was saved", ".app-refusal")
    for page in ("town", "designs", "compare", "pooling", "graph"):
        assert b"project.toml, line 3" in app.request(f"/{page}").body
    assert project.read_text() == broken
    project.write_text(PROJECT)
    until(lambda: not tab.texts(".app-complaints"))


def test_a_file_field_uploads_and_refuses_beside_itself(app, tab, tmp_path):
    tab.open(app, "/workbench")
    for name, size, words in (("large.csv", 1_000_001, "limit for uploads, 1 MB"), ("a.doc", 1, "ends in .csv")):
        (tmp_path / name).write_bytes(b"1" * size)
        tab.upload("[data-key=stops]", tmp_path / name)
        tab.see(words, "[data-key=stops] .app-refusal")
    (tmp_path / "my stops.csv").write_text("node\n1\n")
    tab.upload("[data-key=stops]", tmp_path / "my stops.csv")
    tab.see("my stops.csv", "[data-key=stops] .q-select")
    assert app.project["stops"] == "my stops.csv"
    tab.choose("Stops", "trips.csv")
    until(lambda: app.project["stops"] == "trips.csv")


def test_the_map_names_streets_tells_of_clicks_and_can_be_drawn_on(app, tab):
    tab.open(app, "/workbench").pointer_at(5.003, 52).perform()
    tab.see("Street 0", ".street-name")
    tab.pointer_at(5.02, 52.01).click().perform()
    tab.see("picked hub", ".heard")
    assert tab.script("return document.documentElement.scrollHeight") <= 720
    tab.map("""const { L } = await import("app/drawing.js");
        map.leaflet.on("draw:created", ({ layer }) => (window.zone = layer.addTo(map.leaflet)).editing.enable());
        new L.Draw.Polygon(map.leaflet, { allowIntersection: false }).enable();""")
    for corner in ((5.005, 52.005), (5.015, 52.005), (5.015, 52.02), (5.005, 52.02), (5.005, 52.005)):
        tab.pointer_at(*corner).pause(0.1).click().pause(0.1).perform()
    ring = "return window.zone?.toGeoJSON().geometry.coordinates[0]"
    assert len(until(lambda: tab.script(ring))) == 5
    tab.pointer_at(5.015, 52.02).click_and_hold().move_by_offset(30, 0).move_by_offset(30, 0).release().perform()
    assert tab.script(ring)[2][0] > 5.018


def test_a_job_fails_with_its_cause_and_can_be_cancelled(app, tab):
    tab.open(app, "/workbench").click("Fail")
    tab.see("<b>.csv", ".app-job .app-refusal", 60)
    tab.click("Appraise")
    tab.see("Appraisal", ".app-job-sign")
    tab.click("Cancel")
    tab.see("ended as cancelled", ".heard", 60)
    assert not tab.texts(".app-job-sign")
    assert not (app.folder / "brief/brief.html").exists()


def test_a_job_outlives_the_server_and_resumes_after_a_kill(app, start_app, tab, town):
    def asked():
        return json.loads((town / ".hyperpool/jobs/work/job.json").read_text())

    tab.open(app, "/workbench").click("Pool")
    tab.see("Pooling: under way", ".app-job")
    (process := psutil.Process(asked()["pid"])).suspend()  # so that it cannot end too soon
    tab.leave()
    app.stop()
    tab.open(again := start_app(town, **WORKBENCH), "/workbench").see("Pooling: under way", ".app-job")
    assert asked()["pid"] == process.pid
    process.kill()
    tab.see("Pooling: done", ".app-job", 120)
    assert asked()["attempts"] == 2
    write_report(town / "pooling")
    tab.open(again, "/files/pooling/report.html").find(".leaflet-container canvas")
    assert tab.script("return window.origin") == "null"
