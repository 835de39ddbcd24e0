"""A user's functions on their way to the process of a cell, which may be on another machine."""

from __future__ import annotations

import base64
import contextlib
import hashlib
import io
import pickle
import sys
import sysconfig
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..core.errors import InputError

Functions = dict[str, Callable[..., Any]]


def name_of(function: Callable[..., Any]) -> str:
    return f"function {getattr(function, '__qualname__', type(function).__qualname__)}"


def _is_own(module: ModuleType) -> bool:
    """Whether it is the user's, and not installed."""
    file = getattr(module, "__file__", None)
    homes = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")] + [Path(__file__).parents[1]]
    is_installed = (
        not file
        or not Path(file).is_file()
        or "site-packages" in file
        or any(Path(file).is_relative_to(home) for home in homes)
    )
    return not is_installed


@contextlib.contextmanager
def _by_value(functions: Functions) -> Iterator[None]:
    """The module of a function goes with it, for a worker may have no such file."""
    import cloudpickle

    homes = {sys.modules.get(getattr(getattr(f, "func", f), "__module__", "")) for f in functions.values()}
    known = cloudpickle.list_registry_pickle_by_value()
    modules = [home for home in homes if home and home.__name__ not in known and _is_own(home)]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"a function cannot be sent to another process: {error}") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def packed(functions: Functions) -> dict[str, Any]:
    """With the folders from which the modules that they use may be imported."""
    import cloudpickle

    with _by_value(functions):
        code = base64.b64encode(cloudpickle.dumps(functions)).decode()
    return {"code": code, "path": [str(Path(folder).resolve()) for folder in sys.path]}


def unpacked(parcel: dict[str, Any]) -> Functions:
    sys.path += [folder for folder in parcel["path"] if folder not in sys.path]
    return dict(pickle.loads(base64.b64decode(parcel["code"])))


def fingerprint(functions: Functions) -> str:
    """It changes with their code, their values and the user's modules that they name, but not with their place."""
    import cloudpickle

    # cloudpickle draws one at random for each class that it writes out.
    class_ids = getattr(cloudpickle.cloudpickle, "_DYNAMIC_CLASS_TRACKER_BY_ID", {})

    def imported_from(value: FunctionType | type) -> bytes | None:
        home, by_value = sys.modules.get(value.__module__), {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        is_named = home and home.__name__ not in by_value and _is_own(home)
        return Path(str(home.__file__)).read_bytes() if home and is_named else None

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def persistent_id(self, value: object) -> object:
            if type(value) is str and value in class_ids:
                return 0
            if isinstance(value, ModuleType) and _is_own(value):
                return Path(str(value.__file__)).read_bytes()
            if isinstance(value, FunctionType | type) and (home := imported_from(value)):
                return [value.__qualname__, home]
            if isinstance(value, CodeType):
                return [value.co_code, list(value.co_consts), list(value.co_names)]
            return sorted(map(repr, value)) if isinstance(value, set | frozenset) else None

    buffer = io.BytesIO()
    with _by_value(functions):
        Pickler(buffer).dump(functions)
    return hashlib.sha256(buffer.getvalue()).hexdigest()
