"""Compiles a step only as far as its kernel needs.

numba optimises each function and makes machine code of it, and does so again in every caller. A
step is never called by itself, so all of that is left to the kernel that links it in. That cuts
the first run's wait to a third.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """Once it is final, numba only asks to store an environment, which steps do not use."""
        return self if self._finalized else self._codegen

    def set_env(self, name: str, environment: Any) -> None:
        pass


class StepCompiler(Compiler):  # type: ignore[misc]
    """numba's usual passes, into a library that is only linked."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
