"""Compiling a kernel and all that it calls as one program.

Numba optimises each function with all its callees and turns it into machine code, so a function that lies five calls
deep is built six times. Here a function that Python cannot call stays as LLVM's source until a kernel takes it in.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

import numba
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target
from numba.extending import models, register_model

_NO_ENGINE = SimpleNamespace(set_env=lambda name, environment: None)


@contextmanager
def as_one_program() -> Iterator[None]:
    """Apply to whatever is compiled in the block. The caller must hold Numba's lock."""
    codegen = cpu_target.target_context.codegen()
    usual, codegen._library_class = codegen._library_class, _Library
    try:
        yield
    finally:
        codegen._library_class = usual


def let_kernels_call(function: Callable[..., Any], options: dict[str, object]) -> None:
    """Unlike `register_jitable`, compile `function` once for all callers, whatever their options and constants."""
    dispatcher = numba.njit(no_cpython_wrapper=True, **options)(function)
    vars(function).update(compiler_options=options, _numba_type_=_Callee(dispatcher))


class _Callee(types.Dispatcher):
    def __init__(self, dispatcher: Dispatcher) -> None:
        self._kept = dispatcher  # the type refers to it only weakly
        super().__init__(dispatcher)

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        keywords = {name: types.unliteral(value) for name, value in keywords.items()}
        return super().get_call_type(context, tuple(map(types.unliteral, arguments)), keywords)


register_model(_Callee)(models.OpaqueModel)


class _Library(JITCodeLibrary):
    _only_source = False

    def _optimize_final_module(self) -> None:
        self._only_source = not any(own.name.startswith("_ZN7cpython") for own in self.get_defined_functions())
        if not self._only_source:  # Numba optimises twice, for the sake of reference counts, which kernels lack
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        if self._only_source:
            self._finalized = True
        else:
            super()._finalize_final_module()

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0 if self._only_source else int(super().get_pointer_to_function(name))

    @property
    def codegen(self) -> Any:
        return _NO_ENGINE if self._only_source else super().codegen
