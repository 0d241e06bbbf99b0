"""From LLVM's instructions to machine code, in one pass over a kernel and the steps that it calls.

numba would optimise each step by itself, and again in each of its callers.
"""

import re
from functools import cache
from typing import Any

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary

_NAME = re.compile(r'@"([^"]+)"')
#: Instructions from which on a step stays a function. LLVM is slow on one huge function.
_LARGE = 400


@cache
def _written(codegen: Any) -> Any:
    """The module that holds all steps and kernels so far."""
    return codegen._create_empty_module("barwert")


class StepLibrary:
    """A step is never called by itself, so it is only written down."""

    recorded_timings = None

    def __init__(self, codegen: Any, name: str):
        self.codegen, self._module = self, _written(codegen)
        self._reload_init: set[Any] = set()
        self.borrowed: dict[Any, None] = {}  # libraries of numba's own functions

    def create_ir_module(self, name: str) -> Any:
        return self._module

    def add_linking_library(self, library: Any) -> None:
        self.borrowed |= getattr(library, "borrowed", {library: None})

    def _nothing(self, *_: Any) -> int:
        return 0

    add_ir_module = get_pointer_to_function = set_env = _ensure_finalized = _nothing


def _as_part(function: Any) -> None:
    function.linkage = "internal"
    large = sum(len(block.instructions) for block in function.blocks) > _LARGE
    if large and "alwaysinline" not in function.attributes:
        function.attributes.add("noinline")


class KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A kernel's machine code."""

    def __init__(self, codegen: Any, name: str):
        super().__init__(codegen, name)
        self.enable_object_caching()

    def create_ir_module(self, name: str) -> Any:
        """Where the kernel is written."""
        return _written(self._codegen)

    def add_linking_library(self, library: Any) -> None:
        """Steps are found by name, so only what they borrow is linked."""
        self._linking_libraries += getattr(library, "borrowed", [library])

    def add_ir_module(self, module: Any) -> None:
        """Take the wrapper for Python callers, and with it all that it leads to."""
        if module is (written := _written(self._codegen)):
            return
        for function in module.functions:
            if function.blocks:  # it runs once a call, and is not worth optimising
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)
        texts, names = {}, [name for name in module.globals if name in written.globals]
        for name in names:
            if name not in texts:
                value = written.globals[name]
                if isinstance(value, ir.Function) and value.blocks and name not in module.globals:
                    _as_part(value)
                texts[name] = str(value)
                names += _NAME.findall(texts[name])
        head = f'target triple = "{written.triple}"\ntarget datalayout = "{written.data_layout}"'
        text = "\n".join([head, *texts.values(), *written._get_metadata_lines()])
        self._final_module.link_in(binding.parse_assembly(text))

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        """Loops over years are short, so one vector at a time is enough."""
        self._final_module.verify()
        options = binding.create_pipeline_tuning_options(2)
        options.loop_vectorization, options.slp_vectorization = True, False
        options.loop_unrolling, options.loop_interleaving = True, False
        builder = binding.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)
