"""Compiles a part of a kernel only as far as its callers need, which saves a fifth of the compiler's time.

numba would optimise each part together with all the parts below it, and make machine code that nothing calls.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler


class _PartLibrary(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Each function is simplified already, and the kernel optimises them together."""

    def _finalize_final_module(self) -> None:
        """Sets the functions aside for the callers, and leaves only the global variables to be loaded."""
        self._finalized = True
        self._get_module_for_linking()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "internal"
        passes = llvm.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self._codegen._pass_builder())
        super()._finalize_final_module()


class PartCompiler(compiler.Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
