"""LLVM's instructions to a function that Python can call, through llvmlite, which is Numba's own back end.

Numba itself would take minutes to infer the types of so many statements.
"""

import ctypes
from typing import Any

import llvmlite.binding as llvm

from fbm_sv.numerics.compile_cache import processor

_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(*processor(), opt=2, jit=True)


def object_code(instructions: str) -> bytes:
    return _target_machine().emit_object(llvm.parse_assembly(instructions))


class MachineCode:
    """The function `run` of some object code, which lasts as long as the engine that holds it."""

    def __init__(self, code: bytes) -> None:
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._run = _SIGNATURE(self._engine.get_function_address("run"))

    def __call__(self, tables: int, steps: int, further: int) -> None:
        self._run(tables, steps, further)
