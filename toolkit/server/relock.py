"""Write a lock file from Maven's own resolution. For maintainers: it needs `mvn` on the path.

python -m hyperpool.server.relock LOCK_FILE GROUP:ARTIFACT:VERSION...
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from hyperpool.server.jars import Jar, sha256

PROJECT = """<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>hyperpool</groupId><artifactId>lock</artifactId><version>0</version>
  <dependencies>{}</dependencies>
</project>"""
DEPENDENCY = "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>"


def relock(lock_file: Path, roots: list[str]) -> None:
    """Lock the `roots` and everything that they need at run time."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        dependencies = "".join(DEPENDENCY.format(*root.split(":")) for root in roots)
        (folder / "pom.xml").write_text(PROJECT.format(dependencies), encoding="utf-8")
        maven = [shutil.which("mvn") or "mvn", "--batch-mode", "--quiet", "--strict-checksums"]
        options = ["-DincludeScope=runtime", "-Dmdep.useRepositoryLayout=true", "-DoutputDirectory=jars"]
        subprocess.run([*maven, "dependency:copy-dependencies", *options], cwd=folder, check=True)
        jars = sorted(_describe(path, folder / "jars") for path in folder.glob("jars/**/*.jar"))
    lines = [f"# Written by hyperpool.server.relock from {' '.join(roots)}", *(" ".join(jar) for jar in jars)]
    lock_file.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


def _describe(path: Path, repository: Path) -> Jar:
    *group, artifact, version, _ = path.relative_to(repository).parts
    classifier = path.stem.removeprefix(f"{artifact}-{version}").removeprefix("-")
    return Jar(":".join(filter(None, [".".join(group), artifact, version, classifier])), sha256(path))


if __name__ == "__main__":
    relock(Path(sys.argv[1]), sys.argv[2:])
