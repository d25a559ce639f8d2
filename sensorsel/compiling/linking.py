"""Compile a kernel only as far as its callers need it, which shortens a first run.

Numba optimises every function with all that it calls, and makes machine code of it. So a kernel
five calls deep is built six times, though only the copy inside the entry ever runs. Here a kernel
is kept as LLVM source for its callers to link, and gets no machine code of its own.

This overrides private parts of numba. It is tried on a tiny function first, and left out if that
fails.
"""

import logging
from functools import cache
from typing import Any

import numba
from llvmlite import binding

log = logging.getLogger("sensorsel")


def linking_options() -> dict[str, Any]:
    """The options for `numba.njit` that keep a function as LLVM source for its callers to link.

    They suit a function that only compiled code calls, and are empty if numba lacks the parts.
    """
    try:
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}

    class SourceOnly(JITCodeLibrary):
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._final_module.data_layout

        def _optimize_final_module(self) -> None:
            source, self._finalized = self._final_module, True
            self._get_module_for_linking()
            # The execution engine needs only the variable that points to the kernel's environment.
            kept = (str(each) for each in source.global_variables if "NumbaEnv" in each.name)
            self._final_module, self._finalized = binding.parse_assembly("\n".join(kept)), False
            self._final_module.triple, self._final_module.name = source.triple, source.name

    class ForLinking(Compiler):
        def __init__(self, typing: Any, target: Any, _: Any, *others: Any, **named: Any) -> None:
            library = SourceOnly(target.codegen(), "kernel")
            super().__init__(typing, target, library, *others, **named)

    def pipeline(*arguments: Any, **named: Any) -> Any:
        return (ForLinking if _works(ForLinking) else Compiler)(*arguments, **named)

    return {"pipeline_class": pipeline}


@cache
def _works(pipeline: type) -> bool:
    """Whether a tiny function that is compiled with this pipeline links and runs rightly."""
    njit: Any = numba.njit
    try:
        inner = njit(lambda x: x + 1, pipeline_class=pipeline, no_cpython_wrapper=True)
        return bool(njit(lambda x: 2 * inner(x))(20) == 42)
    except Exception as error:
        log.debug("Kernels cannot be linked as source (%r). Compiling each in full.", error)
        return False
