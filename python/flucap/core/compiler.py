"""Compiles the kernels of a package with numba. It runs in a process of its own, for it rebinds their helpers.

``python -m flucap.core.compiler PACKAGE.MODULE.KERNEL`` does that kernel first, and then the others.
"""

from __future__ import annotations

import importlib
import inspect
import pkgutil
import sys
import typing
from types import ModuleType
from typing import Any

import numba
from llvmlite import binding
from numba.extending import intrinsic

from .cache import end_compiler, read_code, with_checksum
from .files import write_atomically
from .kernels import INTEGERS, Kernel, target_machine

# Nothing is allocated and nothing raised, so the code needs no part of numba or of Python when it runs.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True}


def _unpacking(shape: Any) -> Any:
    """A function from the table of a Frame to its NamedTuple of arrays."""
    hints = typing.get_type_hints(shape).values()
    dtypes = [(typing.get_args(typing.get_args(hint)[-1]) or typing.get_args(hint))[0] for hint in hints]
    arrays = [numba.types.Array(numba.from_dtype(dtype), 1, "C") for dtype in dtypes]
    whole = numba.types.BaseTuple.from_types(arrays, shape)

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        items = []
        for i, kind in enumerate(arrays):
            places = [context.get_constant(numba.int64, 2 * i + offset) for offset in (0, 1)]
            address, length = [builder.load(builder.gep(arguments[0], [place])) for place in places]
            array, size = (
                context.make_array(kind)(context, builder),
                context.get_constant(numba.intp, kind.dtype.bitwidth // 8),
            )
            data = builder.inttoptr(address, array.data.type)
            context.populate_array(array, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
            items.append(array._getvalue())
        return context.make_tuple(builder, whole, items)

    return intrinsic(lambda _, table: (whole(table), generate))


def _entry(kernel: Kernel[Any]) -> Any:
    """A C function of the table of a Frame and the integers."""
    shape, *integers = [hint for name, hint in typing.get_type_hints(kernel.function).items() if name != "return"]
    body, unpacked, count = numba.njit(kernel.function, **_OPTIONS), _unpacking(shape), len(integers)

    def entry(table: Any, a: int, b: int, c: int) -> Any:
        return body(unpacked(table), *(a, b, c)[:count])

    signature = numba.float64(numba.types.CPointer(numba.int64), *[numba.int64] * INTEGERS)
    return numba.cfunc(signature, _nrt=False, error_model="numpy")(entry)


def object_code(kernel: Kernel[Any]) -> bytes:
    entry = _entry(kernel)
    module = binding.parse_assembly(entry.inspect_llvm())
    for function in module.functions:
        if function.name == entry.native_name:
            function.name = "entry"
        elif not function.is_declaration:
            function.linkage = "internal"
    machine = target_machine()
    builder = binding.create_pass_builder(machine, binding.create_pipeline_tuning_options(speed_level=3))
    builder.getModulePassManager().run(module, builder)
    if needed := [f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")]:
        raise ValueError(f"{kernel.name} is no kernel: it needs {', '.join(needed)}")
    return bytes(machine.emit_object(module))


def _kernels(package: ModuleType) -> list[Kernel[Any]]:
    modules = [importlib.import_module(f"{package.__name__}.{m.name}") for m in pkgutil.iter_modules(package.__path__)]
    found: dict[str, Kernel[Any]] = {}
    for module in modules:
        for name, value in list(vars(module).items()):
            if isinstance(value, Kernel):
                found[value.name] = value
            elif inspect.isfunction(value) and value.__module__.startswith(package.__name__):
                setattr(module, name, numba.njit(value, forceinline=True, **_OPTIONS))
    return list(found.values())


def main(first: str) -> None:
    kernels = _kernels(importlib.import_module(first.rsplit(".", 2)[0]))
    for kernel in sorted(kernels, key=lambda kernel: kernel.name != first):
        if (path := kernel.path) and not read_code(path):
            write_atomically(path, with_checksum(object_code(kernel)))
    if path:
        end_compiler(path.parent)


if __name__ == "__main__":
    main(sys.argv[1])
