"""Both ways to compile, the choice between them, and what may go wrong around the folder of kernels."""

import ast
import io
import os
import pickle
import re
import subprocess
import sys
import tomllib
from collections import Counter
from importlib.metadata import packages_distributions
from pathlib import Path

import numba
import pytest
from elftools.elf.elffile import ELFFile
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen

from hyperpool.children import start_python
from hyperpool.kernels import folder, public, signatures, support
from hyperpool.kernels.compiled import COMPILER, kernel
from tests.service.cases import served_town

ROOT = Path(__file__).parents[2]
needs_the_internals = pytest.mark.skipif(COMPILER is public, reason="this Numba is not among those tested")


def test_public_means_give_the_same_tables(tmp_path):
    case = served_town(0, 12, search={"up_to": "door_to_door"})
    town = case.write(tmp_path / "town")
    for way in ("public", ""):
        command = [sys.executable, "-m", "hyperpool", "service", town, town / "trips.csv", "--vehicles", "2"]
        command += ["--engine", "memory", "--config", town / "config.json", "--out", tmp_path / f"out{way}"]
        subprocess.run(command, env=os.environ | {"HYPERPOOL_KERNELS": way}, capture_output=True, check=True)
    for name in ("requests.csv", "calls.csv", "service.csv"):
        assert (tmp_path / "outpublic" / name).read_bytes() == (tmp_path / "out" / name).read_bytes()
    assert list(folder.PATH.glob("public-*/**/*.nbc"))


@needs_the_internals
@pytest.mark.parametrize("change", ["version", "name", "behaviour"])
def test_a_numba_that_has_changed_is_used_by_public_means(change, monkeypatch, tmp_path):
    monkeypatch.setattr(folder, "PATH", tmp_path)
    assert change != "version" or support.chosen() is COMPILER
    if change == "version":
        monkeypatch.setattr(numba, "__version__", "0.99.0")
    elif change == "name":
        monkeypatch.setitem(support._RELIED_ON, "numba.core.caching", ["RemovedCache"])
    else:
        monkeypatch.setattr("hyperpool.kernels.linking._Library._optimize_final_module", None)
    assert support.chosen() is public


def test_the_users_own_functions_compile_as_ever_beside_ours(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "PATH", tmp_path)
    seen, usual = set(), JITCPUCodegen.create_library
    monkeypatch.setattr(JITCPUCodegen, "create_library", lambda *own: seen.add(type(made := usual(*own))) or made)
    assert kernel(lambda value: min(value, 2.5, 7))(3) == 2.5
    assert numba.njit(lambda value: min(value, 2.5, 7))(1) == 1
    assert seen == {JITCodeLibrary}


@needs_the_internals
@pytest.mark.skipif(sys.platform != "linux", reason="it reads ELF")
def test_no_two_kernels_export_the_same_function():
    """Numba numbers functions within a process, so equal names from two processes may stand for different code."""
    exported = Counter()
    for name in signatures.listed():
        file = signatures.named(name)._cache._file(signatures.arguments_of(name))
        _, _, (code, _) = pickle.loads(file.read_bytes()[32:])[0]
        symbols = ELFFile(io.BytesIO(code)).get_section_by_name(".symtab").iter_symbols()
        own = [s for s in symbols if s["st_info"]["type"] == "STT_FUNC" and s["st_info"]["bind"] != "STB_LOCAL"]
        assert own and all(name.rpartition(".")[2] in symbol.name for symbol in own), [symbol.name for symbol in own]
        exported.update(symbol.name for symbol in own)
    assert max(exported.values()) == 1


def test_a_path_in_sys_path_does_not_stop_a_child(monkeypatch):
    monkeypatch.setattr(sys, "path", [ROOT, *sys.path])
    assert start_python("hyperpool", "--version", detached=False).wait() == 0


def test_a_folder_that_may_not_be_entered_only_means_compiling(monkeypatch, tmp_path):
    def refuse(path, *others, **options):
        if str(path).startswith(str(tmp_path)):
            raise PermissionError(13, "Permission denied")
        return usual(path, *others, **options)

    usual = os.stat  # permissions would not hold back root
    monkeypatch.setattr(folder, "PATH", tmp_path)
    monkeypatch.setattr(os, "stat", refuse)
    assert not folder.holds(folder.stamp("any")) and kernel(lambda value: value + 17)(1) == 18
    folder.prune()


def test_kernels_that_have_long_gone_unused_are_pruned(monkeypatch, tmp_path):
    monkeypatch.setattr(folder, "PATH", tmp_path)
    for name in ("old.kernel", "used.kernel", "new.kernel", "vouching.ready", "the users.txt"):
        (tmp_path / name).touch()
        os.utime(tmp_path / name, None if name.startswith(("new", "vouching")) else (0, 0))
    folder.mark(tmp_path / "used.kernel")
    folder.prune()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new.kernel", "the users.txt", "used.kernel"]


def test_whatever_the_source_imports_is_declared():
    def plain(name):
        return re.match(r"[\w.-]+", name)[0].lower().replace("_", "-")

    declared = set(map(plain, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]))
    imported, providers = set(), packages_distributions()
    for path in (*(ROOT / "toolkit").rglob("*.py"), *(ROOT / "loaders").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [alias.name for alias in node.names]
                imported.update(name.partition(".")[0] for name in names)
    foreign = (
        imported - set(sys.stdlib_module_names) - {"hyperpool", "distributed", "compression"}
    )  # dask's extra; Python 3.14's
    assert [name for name in foreign if not declared & set(map(plain, providers[name]))] == []
