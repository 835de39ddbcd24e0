"""Numeric inner loops that run as plain Python at first, and as machine code once that pays.

A *kernel* is a function of a NamedTuple of flat arrays and up to three integers, which returns a float and allocates
nothing. Both ways of running it give the same numbers. numba compiles it, in another process, into an object file in
the user's cache. llvmlite alone loads that, in a tenth of the time that numba's own cache takes.
"""

from __future__ import annotations

import ctypes
import platform
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from .cache import cache_folder, read_code, start_compiler
from .libraries import import_whole
from .memory import address_room

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

INTEGERS = 3
_PATIENCE_SECONDS = 0.02
"""So long the kernels run as Python before machine code is looked for, and between two looks."""
_ROOM_FOR_LLVM = 450
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, *[ctypes.c_int64] * INTEGERS)


class Frame(Generic[Arrays]):
    """The arrays that some kernels work on. They may be written, but not replaced."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self.views = type(arrays)(*[memoryview(array) for array in arrays])
        self._table = np.array([(array.ctypes.data, len(array)) for array in arrays], dtype=np.uint64)
        self.address = self._table.ctypes.data


class Kernel(Generic[Arrays]):
    interpreted_seconds = 0.0
    _lock = threading.Lock()

    def __init__(self, function: Callable[..., float]) -> None:
        self.function, self.__doc__ = function, function.__doc__
        self.name = f"{function.__module__}.{function.__name__}"
        self._code: Any = None
        self._engine: Any = None
        self._next_look = _PATIENCE_SECONDS

    def __call__(self, frame: Frame[Arrays], *integers: int) -> float:
        if self._code is None and Kernel.interpreted_seconds >= self._next_look:
            self._next_look = Kernel.interpreted_seconds + _PATIENCE_SECONDS
            self.load()
        if self._code is not None:
            return self._code(frame.address, *integers, *(0, 0, 0)[len(integers) :])  # type: ignore[no-any-return]
        began = time.perf_counter()
        try:
            return self.function(frame.views, *integers)
        finally:
            Kernel.interpreted_seconds += time.perf_counter() - began

    @property
    def path(self) -> Path | None:
        folder = _folder(Path(self.function.__code__.co_filename).parent)
        return folder and folder / f"{self.name}.o"

    def load(self) -> bool:
        """Use the machine code if it is there, and else have it made."""
        with Kernel._lock:
            if self._code is None and (path := self.path) and _has_room():
                code = read_code(path)
                if code:
                    self._engine, self._code = _linked(code)
                else:
                    start_compiler(path.parent, f"{__package__}.compiler", self.name)
        return self._code is not None


def kernel(function: Callable[..., float]) -> Kernel[Any]:
    """The functions that it calls must be in its own package."""
    return Kernel(function)


@cache
def _folder(package: Path) -> Path | None:
    """One for each version of the kernels and of what compiles them."""
    try:
        import llvmlite

        sources = [*sorted(package.glob("*.py")), Path(__file__), Path(__file__).with_name("compiler.py")]
        versions = f"{llvmlite.__version__} {sys.platform} {platform.machine()}"
        return cache_folder(b"".join([versions.encode(), *(path.read_bytes() for path in sources)]))
    except (ImportError, OSError):
        return None


def _has_room() -> bool:
    return "llvmlite.binding" in sys.modules or address_room() > _ROOM_FOR_LLVM


def target_machine() -> Any:
    """For any processor of this kind, since a cache may be shared."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(opt=3, jit=True)


def _linked(code: bytes) -> tuple[Any, Any]:
    import_whole("llvmlite.binding")
    from llvmlite import binding

    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine, _SIGNATURE(engine.get_function_address("entry"))
