"""The README and the manual: their examples run, their links lead somewhere, and their lists are whole."""

import re
import runpy
import shlex
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
import yaml

import hyperpool
from hyperpool.demo.town import generate
from hyperpool.store.library import shipped
from tests.oracle import KINDS

ROOT = Path(__file__).resolve().parents[2]
PAGES = {path.name: path for path in (*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md")))}
TEXT = {name: path.read_text(encoding="utf-8") for name, path in PAGES.items()}
EXAMPLE = re.compile(r"(?ms)^```(sh|python|text)\n(.*?)^```")  # indented examples need the reader's own files
FIGURE = re.compile(r"[0-9](?:[0-9,]*[0-9])?(?:\.[0-9]+)?")


def exact(figure):
    return 0


def last_decimal(figure):
    """A fit's last decimal may round the other way on another processor. Its counts may not differ."""
    return Decimal(1).scaleb(figure.as_tuple().exponent) if figure.as_tuple().exponent < 0 else 0


def second_digit(figure):
    """An appraisal rests on that fit, and prints two significant digits. The second may differ by one."""
    return Decimal(1).scaleb(figure.adjusted() - 1) if figure else 0


TOLERANCES = {"calibrate": last_decimal, "appraise": second_digit}  # every other command's figures are exact


def figures(line):
    return [Decimal(figure.replace(",", "")) for figure in FIGURE.findall(line)]


def is_shown(line, printed, command):
    """Say whether the `command` printed the words of the manual's `line`, with each figure within its tolerance."""
    tolerance = TOLERANCES.get(command, exact)
    alike = [one for one in printed if FIGURE.sub("0", one).split() == FIGURE.sub("0", line).split()]
    return any(
        all(abs(real - shown) <= tolerance(shown) for shown, real in zip(figures(line), figures(one), strict=True))
        for one in alike
    )


@pytest.mark.parametrize(
    ("command", "line", "near", "wrong"),
    [
        ("inspect", "It has 1,174 junctions", "It  has 1,174 junctions", "It has 1,175 junctions"),
        ("pool", "hours 16.89", "hours 16.89", "hours 16.88"),
        ("calibrate", "a scale of 0.205", "a scale of 0.206", "a scale of 0.207"),
        ("calibrate", "706 drives took 1.41", "706 drives took 1.40", "707 drives took 1.41"),
        ("appraise", "240,000 EUR", "250,000 EUR", "260,000 EUR"),
        ("appraise", "3 to 9 vans", "3 to 9 vans", "4 to 9 vans"),
        ("appraise", "5.30 EUR", "5.20 EUR", "5.10 EUR"),
        ("appraise", "+520 km", "+510 km", "−520 km"),
    ],
)
def test_a_wrong_figure_is_not_taken_for_the_manuals(command, line, near, wrong):
    assert is_shown(line, [wrong, near], command)
    assert not is_shown(line, [wrong], command)


def test_the_demo_and_then_every_example(command, server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hyperpool.load("the-demos-roads", generate(0)[0])  # the demo must store them under its own name too
    first = command("demo")
    demo = first.stdout
    result = hyperpool.Result.open("out/demo")
    assert set(result.rides.query("level == 'hyper'").kind) == set(KINDS) and result.run["engine"] == "neo4j"
    assert "report.html" in demo and result.kpis.shuttle_rides.iloc[-1] > 0
    assert 0 < len(hyperpool.ServiceResult.open("out/demo-service").riders) < 150 and "6 vehicles carry" in demo
    assert "hyperpool app" in demo.splitlines()[-1] and len((demo + first.stderr).splitlines()) <= 30
    for name, text in TEXT.items():
        namespace = {}
        last, printed = "demo", demo
        for language, code in EXAMPLE.findall(text):
            if language == "python":
                exec(code, namespace)
            elif language == "text":  # what the last command printed
                shown = [line for line in code.splitlines() if "─" not in line]
                assert [line for line in shown if not is_shown(line, printed.splitlines(), last)] == [], printed
            for line in code.replace("\\\n", " ").splitlines() if language == "sh" else []:
                program, *arguments = shlex.split(line, comments=True)
                if arguments != ["demo"]:
                    done = command(*arguments)
                    last, printed = arguments[0], done.stdout
                    assert (program, done.returncode) == ("hyperpool", 0), f"{name}: {line}\n{done.stderr}"


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", TEXT[name])
    assert [target for target in targets if not (PAGES[name].parent / target).exists()] == []
    assert name == "README.md" or f"({PAGES[name].relative_to(ROOT).as_posix()})" in TEXT["README.md"]


def test_the_generated_pages_are_up_to_date():
    for name, written in runpy.run_path(str(ROOT / "docs" / "reference.py"))["PAGES"].items():
        assert written() == TEXT[name], name
    assert runpy.run_path(str(ROOT / "docs" / "parameters.py"))["page"]() == TEXT["parameters.md"]


def test_every_public_name_and_shipped_query_is_in_the_manual():
    assert [name for name in hyperpool.__all__ if f"`{name}" not in TEXT["start.md"]] == []
    assert [name for name in shipped("library") | shipped("rules") if f"`{name}`" not in TEXT["graph.md"]] == []


def test_the_citation_and_the_changelog_have_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == hyperpool.__version__
    assert f"## {hyperpool.__version__}\n" in TEXT["CHANGELOG.md"]


def test_help_imports_nothing_heavy():
    code = "import sys, hyperpool.cli.main; print(*{'numpy', 'pandas', 'pydantic', 'neo4j'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
