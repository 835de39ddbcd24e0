"""Numeric inner loops that run as plain Python at first, and as machine code once that pays.

A *kernel* is a function of a NamedTuple of flat arrays and up to three integers, which returns a float and allocates
nothing. Both ways of running it give the same numbers. numba compiles it, in another process, into an object file in
the user's cache. llvmlite alone loads that, in a tenth of the time that numba's own cache takes.
"""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import os
import platform
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])

INTEGERS = 3
_PATIENCE_SECONDS = 0.02
"""So long the kernels run as Python before machine code is looked for, and between two looks."""
_COMPILING_SECONDS = 120.0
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
            if self._code is None and (path := self.path):
                code = read_code(path)
                if code:
                    self._engine, self._code = _linked(code)
                else:
                    _start_compiler(path.parent, self.name)
        return self._code is not None


def kernel(function: Callable[..., float]) -> Kernel[Any]:
    """The functions that it calls must be in its own package."""
    return Kernel(function)


def with_checksum(code: bytes) -> bytes:
    return hashlib.sha256(code).digest() + code


def read_code(path: Path) -> bytes | None:
    with contextlib.suppress(OSError):
        data = path.read_bytes()
        return data[32:] if with_checksum(data[32:]) == data else None
    return None


@cache
def _folder(package: Path) -> Path | None:
    """One for each version of the kernels and of what compiles them. None if there can be none."""
    if os.environ.get("FLUCAP_NO_COMPILE"):
        return None
    try:
        import llvmlite

        sources = [*sorted(package.glob("*.py")), Path(__file__), Path(__file__).with_name("compiler.py")]
        key = hashlib.sha256(b"".join(path.read_bytes() for path in sources))
        key.update(f"{llvmlite.__version__} {sys.platform} {platform.machine()}".encode())
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "flucap" / key.hexdigest()[:16]
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (ImportError, OSError, RuntimeError):
        return None
    return folder


def _start_compiler(folder: Path, first: str) -> None:
    """At most one at a time, whichever process asks. It ends by itself, in seconds."""
    mark = folder / "compiling"
    with contextlib.suppress(OSError):
        if mark.exists() and time.time() - mark.stat().st_mtime > _COMPILING_SECONDS:
            mark.unlink()
        mark.touch(exist_ok=False)
        command = [sys.executable, "-P", "-m", f"{__package__}.compiler", first]
        quiet = subprocess.DEVNULL
        child = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
        threading.Thread(target=child.wait, daemon=True).start()


def target_machine() -> Any:
    """For any processor of this kind, since a cache may be shared."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(opt=3, jit=True)


def _linked(code: bytes) -> tuple[Any, Any]:
    from llvmlite import binding

    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), target_machine())
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine, _SIGNATURE(engine.get_function_address("entry"))
