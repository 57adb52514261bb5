"""Compiling a kernel and all that it calls as one program.

Numba optimises each function with all its callees and turns it into machine code, so a function that lies five calls
deep is built six times. Here a function that Python cannot call stays as LLVM's source until a kernel takes it in.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.dispatcher import Dispatcher
from numba.extending import models, register_model

_NO_ENGINE = SimpleNamespace(set_env=lambda name, environment: None)


class KernelCompiler(Compiler):
    """Gives our own functions a library of our own. Numba's, and the user's, keep the usual kind."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


def let_kernels_call(function: Callable[..., Any], options: dict[str, object]) -> None:
    """Unlike `register_jitable`, compile `function` once for all callers, whatever their options and constants."""
    dispatcher = numba.njit(no_cpython_wrapper=True, pipeline_class=KernelCompiler, **options)(function)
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
            self._hide_the_callees()
            passes, builder = self._codegen._module_pass_manager()
            passes.run(self._final_module, builder)

    def _hide_the_callees(self) -> None:
        """Numba numbers functions within a process, so two kernels could export one name for different code."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal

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
