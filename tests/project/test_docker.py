"""What can be checked of the Docker files without a Docker engine."""

import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
from elftools.elf.elffile import ELFFile
from neo4j import GraphDatabase

yaml = pytest.importorskip("yaml", reason="reading the compose file needs PyYAML")

ROOT = Path(__file__).resolve().parents[2]
SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text(encoding="utf-8"))["services"]


def test_ports_are_published_on_loopback_only():
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_both_services_require_the_same_password_from_the_environment():
    password = SERVICES["hyperpool"]["environment"]["NEO4J_PASSWORD"]
    assert password.startswith("${NEO4J_PASSWORD:?")
    assert SERVICES["neo4j"]["environment"]["NEO4J_AUTH"] == f"neo4j/{password}"


def test_neo4j_knows_every_setting_and_telemetry_is_off(server):
    # The image turns "_" into "." and "__" into "_". Neo4j refuses to start on a setting that it does not know.
    settings = {
        name.removeprefix("NEO4J_").replace("_", ".").replace("..", "_"): value
        for name, value in SERVICES["neo4j"]["environment"].items()
        if name != "NEO4J_AUTH"
    }
    with GraphDatabase.driver(server.uri, auth=(server.username, server.password)) as driver:
        known = {record["name"] for record in driver.execute_query("SHOW SETTINGS YIELD name").records}
    assert settings.keys() <= known
    assert settings["dbms.usage_report.enabled"] == settings["client.allow_telemetry"] == "false"


def test_the_build_context_holds_all_that_the_package_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    needed = {"pyproject.toml", project["project"]["readme"], *project["tool"]["setuptools"]["package-dir"].values()}
    assert {f"!{name}" for name in needed} <= set((ROOT / ".dockerignore").read_text(encoding="utf-8").splitlines())


def test_the_image_does_not_run_as_root():
    lines = (ROOT / "docker" / "Dockerfile").read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if line.startswith(("FROM", "USER"))][-1] == "USER hyperpool"


# What Debian's slim image must hold for apt itself to run, and what only unused parts of Java and Numba load.
IN_THE_BASE = (
    "ld-linux",
    "libc.",
    "libm.",
    "libdl.",
    "librt.",
    "libpthread.",
    "libutil.",
    "libgcc_s.",
    "libstdc++",
    "libz.",
)
NEVER_LOADED = ("libX", "libasound", "libfreetype.so", "libtbb", "libgomp.so")
ONLY_FOR_TESTS = {"sumo", "sumo_data"}  # folders of wheels that the image does not install


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's wheels")
def test_the_image_has_every_library_that_the_wheels_need():
    installed = Path(sysconfig.get_path("platlib"))
    files = (path for path in installed.rglob("*.so*") if path.is_file())
    libraries = [path for path in files if path.relative_to(installed).parts[0] not in ONLY_FOR_TESTS]
    needed = set()
    for path in libraries:
        with path.open("rb") as file:
            if file.read(4) == b"\x7fELF" and (dynamic := ELFFile(file).get_section_by_name(".dynamic")):
                needed |= {tag.needed for tag in dynamic.iter_tags("DT_NEEDED")}
    lacking = {
        name for name in needed - {path.name for path in libraries} if not name.startswith(IN_THE_BASE + NEVER_LOADED)
    }
    packages = {name.replace(".so.", "") for name in lacking}
    assert packages <= set((ROOT / "docker" / "Dockerfile").read_text(encoding="utf-8").split())
