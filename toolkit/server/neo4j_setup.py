"""What a Neo4j folder needs before the server starts: its settings and its password."""

import secrets
from collections.abc import Mapping
from pathlib import Path

from hyperpool.errors import ServerError
from hyperpool.server import disk, failures, java
from hyperpool.server.ports import LOOPBACK
from hyperpool.server.runtimes import Needs

NEEDS = Needs("Neo4j", (17, 21), ("java.se", "jdk.management", "jdk.unsupported", "jdk.zipfs"))

JAVA_OPTIONS = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in ("java.nio", "java.io", "sun.nio.ch")]
JAVA_OPTIONS.append("-Dfile.encoding=UTF-8")  # as on Java 21; Java 17 would follow the locale
JAVA_OPTIONS.append("-XX:+UseParallelGC")  # bulk work gains more from throughput than from short pauses
# Neo4j refuses a query that takes 70% of the heap. The old generation must hold that much, or Java thrashes first.
JAVA_OPTIONS += ["-XX:NewRatio=4", "-XX:GCTimeLimit=80", "-XX:GCHeapFreeLimit=10"]

SETTINGS = """\
# Hyperpool writes this file anew at every start.
server.default_listen_address={host}
server.bolt.listen_address={host}:{bolt}
server.bolt.advertised_address={host}:{bolt}
server.http.listen_address={host}:{http}
server.http.advertised_address={host}:{http}
server.http.enabled=true
server.https.enabled=false
dbms.security.auth_enabled=true

# Nothing phones home.
dbms.usage_report.enabled=false
client.allow_telemetry=false
server.bolt.telemetry.enabled=false

# The defaults suit a dedicated machine: half of its memory, and gigabytes of transaction logs.
server.memory.pagecache.size=512m
db.tx_log.preallocate=false
db.tx_log.rotation.size=32m
db.tx_log.rotation.retention_policy=keep_none

# Stop in two seconds, not ten.
internal.server.bolt.thread_pool_shutdown_wait_time=1s
"""


def password_file(folder: Path) -> Path:
    return folder / "password"


def read_password(folder: Path) -> str:
    try:
        password = password_file(folder).read_text(encoding="utf-8").strip()
    except (OSError, UnicodeError):
        password = ""
    if not password:
        raise ServerError(
            f"Cannot read Neo4j's password from {password_file(folder)}. Restore that file, or start afresh: "
            f"run `hyperpool db stop` and delete {folder}, which holds the stored cities and runs."
        )
    return password


def ensure_password(runtime: java.Runtime, folder: Path, jars: Path) -> None:
    """Give a new database a generated password. An existing one keeps its own, which must still be on file."""
    if (folder / "data" / "databases" / "system").exists():
        read_password(folder)
        return
    disk.write_private(password_file(folder), secrets.token_hex(16) + "\n")
    disk.write_private(folder / "neo4j.conf", "")
    log_file = folder / "setup.log"
    # The tool replaces "@file" by the file's text, which keeps the password out of the process list.
    command = ["org.neo4j.cli.AdminTool", "dbms", "set-initial-password", f"@{password_file(folder).name}"]
    variables = {"NEO4J_HOME": str(folder), "NEO4J_CONF": str(folder)}
    tool = java.spawn(runtime.program, [*JAVA_OPTIONS, *java.class_path(jars), *command], folder, log_file, variables)
    try:
        if tool.wait():
            raise failures.explain("Neo4j could not set its password", log_file)
    finally:
        tool.kill()  # after Ctrl-C, it must not race the next command


def configure(folder: Path, jars: Path, ports: Mapping[str, int]) -> list[str]:
    """Write the settings for these ports, and return the Java arguments that start the server."""
    disk.write_private(folder / "neo4j.conf", SETTINGS.format(host=LOOPBACK, **ports))
    command = ["org.neo4j.server.CommunityEntryPoint", f"--home-dir={folder}", f"--config-dir={folder}"]
    return [*JAVA_OPTIONS, *java.class_path(jars), *command, "--console-mode"]
