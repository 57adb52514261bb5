"""How kernels are compiled: through Numba's internals where that is known to work, and else by public means."""

import os
from functools import reduce
from importlib import import_module
from types import ModuleType

import numba

from hyperpool.kernels import folder, public

TESTED = ("0.62", "0.63", "0.64", "0.65", "0.66", "0.67", "0.68")  # releases on which tests/kernels has passed
_RELIED_ON = {
    "numba.core.caching": ["NullCache"],
    "numba.core.codegen": [
        "JITCPUCodegen._module_pass_manager",
        "JITCPUCodegen.magic_tuple",
        "JITCodeLibrary._ensure_finalized",
        "JITCodeLibrary._finalize_final_module",
        "JITCodeLibrary._optimize_final_module",
    ],
    "numba.core.compiler": ["CompileResult._rebuild", "CompileResult._reduce", "Compiler"],
    "numba.core.compiler_lock": ["global_compiler_lock"],
    "numba.core.serialize": ["dumps"],
    "numba.core.sigutils": ["normalize_signature"],
}


def chosen() -> ModuleType:
    """Return `private` or `public`, which offer the same functions. `HYPERPOOL_KERNELS=public` picks the latter."""
    is_tested = ".".join(numba.__version__.split(".")[:2]) in TESTED
    if not is_tested or numba.config.DISABLE_JIT or os.environ.get("HYPERPOOL_KERNELS", "").lower() == "public":
        return public
    try:
        for module, names in _RELIED_ON.items():
            for name in names:
                reduce(getattr, name.split("."), import_module(module))
        private = import_module("hyperpool.kernels.private")
        if not folder.holds(probed := folder.stamp("probe", folder.sources())):
            if not private.works():
                return public
            if folder.is_writable():
                folder.mark(probed)
    except Exception:  # whatever Numba has changed, its public means remain
        return public
    return private
