"""Run Hyperpool from a clone. Each command first installs what it needs into .venv.

python dev.py demo [ARGUMENTS]    pool a generated city
python dev.py test [ARGUMENTS]    run pytest
python dev.py lint                run ruff and mypy
"""

import hashlib
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
OLDEST_PYTHON = (3, 11)

# Each source folder and its place in the installed package, as in pyproject.toml. The outermost comes first.
PACKAGES = {"toolkit": "hyperpool", "loaders": "hyperpool/loaders", "cypher": "hyperpool/cypher"}


def run(program: Path, *arguments: str, folder: Path = ROOT) -> int:
    """Run a program to its end. Ctrl-C is left to it, so that it can tidy up."""
    with subprocess.Popen([str(program), *arguments], cwd=folder) as child:
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            return child.wait()
        finally:
            signal.signal(signal.SIGINT, handler)


def install(*, tools: bool) -> None:
    """Make .venv and install the project, with the `tools` for tests and lint or without, unless that is done."""
    has_pip = PYTHON.exists() and shutil.which("pip", path=str(PYTHON.parent))
    if not has_pip and subprocess.call([sys.executable, "-m", "venv", str(ENVIRONMENT)]):
        sys.exit(f"Cannot create {ENVIRONMENT}. On Debian and Ubuntu, install python3-venv first.")
    # An editable install points at this folder, so a moved clone needs installing again too.
    state = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ENVIRONMENT / "installed.txt"
    installed = stamp.read_text() if has_pip and stamp.exists() else ""
    target = ".[dev]" if tools else "."
    if installed in (f"{state} {target}", f"{state} .[dev]"):
        return
    print(f"Installing Hyperpool into {ENVIRONMENT}. The first time, this takes a minute or two.", flush=True)
    stamp.unlink(missing_ok=True)
    if run(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target):
        sys.exit(f"The installation failed. Mend what pip reports above, or delete {ENVIRONMENT}, and try again.")
    stamp.write_text(f"{state} {target}")


def demo(arguments: list[str]) -> int:
    install(tools=False)
    return run(PYTHON.with_stem("hyperpool"), "demo", *arguments, folder=Path.cwd())


def test(arguments: list[str]) -> int:
    install(tools=True)
    return run(PYTHON, "-m", "pytest", *arguments)


def lint() -> int:
    install(tools=True)
    rules = run(PYTHON, "-m", "ruff", "check", ".")
    layout = run(PYTHON, "-m", "ruff", "format", "--check", ".")
    types = check_types()
    return rules or layout or types


def check_types() -> int:
    """Run mypy on a copy of the source laid out as it is installed: mypy cannot follow setuptools' mapping."""
    stage = ROOT / "build" / "mypy"
    shutil.rmtree(stage, ignore_errors=True)
    for source, package in PACKAGES.items():
        shutil.copytree(ROOT / source, stage / package, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy2(ROOT / "dev.py", stage)
    options = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(ROOT / ".mypy_cache")]
    command = [str(PYTHON), "-X", "utf8", "-m", "mypy", *options, "hyperpool", "dev.py"]
    mypy = subprocess.run(command, cwd=stage, stdout=subprocess.PIPE, encoding="utf-8")
    report = mypy.stdout
    for source, package in reversed(PACKAGES.items()):
        report = re.sub("(?m)^" + package.replace("/", r"[/\\]") + r"(?=[/\\])", source, report)
    print(report, end="")
    return mypy.returncode


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Hyperpool needs Python 3.11 or later.")
    if arguments[:1] == ["demo"]:
        return demo(arguments[1:])
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    if arguments == ["lint"]:
        return lint()
    print(__doc__)
    return 0 if arguments in (["-h"], ["--help"]) else 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
