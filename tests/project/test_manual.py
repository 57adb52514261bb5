"""The README and the manual: their examples run, their links lead somewhere, and their lists are whole."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import hyperpool
from hyperpool.runs.demo import generate
from hyperpool.store.library import shipped
from tests.oracle import KINDS

ROOT = Path(__file__).resolve().parents[2]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
EXAMPLE = re.compile(r"(?ms)^```(sh|python)\n(.*?)^```")  # indented examples need the reader's own files


def test_the_demo_and_then_every_example(command, server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hyperpool.load("the-demos-roads", generate(0)[0])  # the demo must store them under its own name too
    printed = command("demo").stdout
    result = hyperpool.Result.open("out/demo")
    assert set(result.rides.query("level == 'hyper'").kind) == set(KINDS) and result.run["engine"] == "neo4j"
    assert "report.html" in printed and result.kpis.shuttle_rides.iloc[-1] > 0
    assert 0 < len(hyperpool.ServiceResult.open("out/demo-service").riders) < 150 and "service of 6 vans" in printed
    shown = re.search(r"(?s)```text\n(.*?)```", TEXT["README.md"])[1]
    assert {tuple(line.split()) for line in shown.splitlines() if "─" not in line} <= {
        tuple(line.split()) for line in printed.splitlines()
    }
    for name, text in TEXT.items():
        namespace = {}
        for language, code in EXAMPLE.findall(text):
            if language == "python":
                exec(code, namespace)
            for line in code.replace("\\\n", " ").splitlines() if language == "sh" else []:
                program, *arguments = shlex.split(line, comments=True)
                done = command(*arguments)
                assert (program, done.returncode) == ("hyperpool", 0), f"{name}: {line}\n{done.stderr}"


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", TEXT[name])
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []
    assert name == "README.md" or f"docs/{name}" in TEXT["README.md"]


def test_the_page_of_parameters_is_up_to_date():
    assert runpy.run_path(str(ROOT / "docs" / "parameters.py"))["page"]() == TEXT["parameters.md"]


def test_every_public_name_and_shipped_query_is_in_the_manual():
    assert [name for name in hyperpool.__all__ if f"`{name}" not in TEXT["start.md"]] == []
    assert [name for name in shipped("library") | shipped("rules") if f"`{name}`" not in TEXT["graph.md"]] == []


def test_help_imports_nothing_heavy():
    code = "import sys, hyperpool.cli.main; print(*{'numpy', 'pandas', 'pydantic', 'neo4j'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
