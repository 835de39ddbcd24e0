"""Reading one ground state from a line of text, in PPDDL's syntax, in Prolog's, or as JSON."""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Collection
from fractions import Fraction

from ..core.errors import InputError, suggestion
from ..core.terms import Atom, as_atom
from .numeric.terms import number_name

_NAME = r"'[^']*'|[^\s()\[\],&∘']+"
_ATOM = re.compile(rf"\(\s*(?P<ppddl>[^()]*?)\s*\)|(?P<name>{_NAME})(?:\((?P<arguments>[^()]*)\))?")
_VALUE = re.compile(r"\(\s*=\s*\(([^()]*)\)\s*([^\s()]+)\s*\)")
_BETWEEN = re.compile(r"[\s,&∘\[\]]*")


def read_state(text: str, names: Collection[str] = ()) -> frozenset[Atom]:
    """Return the atoms of a state. As in a policy, an underscore may stand for each hyphen in one of the ``names``."""
    twins = {twin: name for name in names if (twin := name.replace("-", "_")) not in names}

    def spelled(name: str) -> str:
        if re.fullmatch(r"-?\d{1,50}([./]0*[1-9]\d{0,50}|\.0+)?", name) and name not in names:
            return number_name(Fraction(name))
        if names and name not in names and name not in twins:
            raise InputError(f"the problem has nothing named '{name}'{suggestion(name, names)}")
        return twins.get(name, name)

    return frozenset(tuple(map(spelled, atom)) for atom in _atoms(_VALUE.sub(r"(\1 \2)", text)))


def _atoms(text: str) -> frozenset[Atom]:
    """Return the atoms of ``(on a b) (e)``, ``[on(a, b), e]``, ``on(a, b) ∘ e`` or ``[["on", "a", "b"], ["e"]]``."""
    with contextlib.suppress(json.JSONDecodeError):
        if isinstance(lists := json.loads(text), list):
            return frozenset(map(as_atom, lists))
    if not _BETWEEN.fullmatch(rest := _ATOM.sub(" ", text)):
        raise InputError(f"cannot read {rest.strip()[:20]!r} in the state; write it as (on a b) (on b c) or [on(a, b)]")
    return frozenset(map(_atom, _ATOM.finditer(text)))


def _atom(found: re.Match[str]) -> Atom:
    if found["ppddl"] is not None:
        return as_atom([name.strip("'") for name in found["ppddl"].lower().split()])
    return tuple(name.strip("'") for name in [found["name"], *re.findall(_NAME, found["arguments"] or "")])
