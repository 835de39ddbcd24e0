"""Opening a saved policy or value function."""

from __future__ import annotations

import contextlib
import os

from ..core.errors import EngineError, InputError
from ..core.files import FilePath
from ..core.sources import Source, read_source
from ..model.problem import from_pfc
from ..planning.policies.general import GeneralPolicy, is_general
from .documents import is_saved, read, upgraded
from .solution import Solution
from .value_function import ValueFunction


def is_general_file(path: FilePath) -> bool:
    """Whether a file begins as a general policy does. A pipe is not looked into, since that would empty it."""
    with contextlib.suppress(InputError):
        return os.path.isfile(path) and not is_saved(path) and is_general(read_source(path).text)
    return False


def load_policy(path: FilePath) -> Solution | ValueFunction | GeneralPolicy:
    """Open what ``save`` or ``--save`` wrote, or a general policy that was written by other means."""
    if is_general_file(path):
        source = read_source(path)
        return GeneralPolicy(source.text, source.name)
    document = read(path)
    try:
        problem = from_pfc([Source("the saved problem", document["problem"])], warns=False)
        kind = Solution if document["kind"] == "policy" else ValueFunction
        return kind._from_document(upgraded(document, problem), problem)
    except (InputError, EngineError) as error:
        if isinstance(error, EngineError) and "core failed" not in str(error):
            raise
        raise InputError(f"{path}: the file is damaged: {getattr(error, 'message', 'its rules do not fit')}") from None
