"""Writing Python values as Prolog terms. Text only ever becomes a quoted atom or string."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

from .errors import InputError

Atom = tuple[str, ...]
"""A ground atom or action: its name, then its arguments."""

_MOST_ATOMS = 40
_PLAIN = re.compile(r"[a-z][a-zA-Z0-9_]*")
_SPECIAL = re.compile(r"""[\\'"\x00-\x1f\x7f]""")
_WORD_OPERATORS = re.compile(
    "as|discontiguous|div|divmod|dynamic|initialization|is|meta_predicate|mod|module_transparent|multifile|public|"
    "rdiv|rem|table|tnot|thread_initialization|thread_local|volatile|xor"
)
KEYWORDS = frozenset(["define", "if", "unless", "or", "along", "through", "to", "fewer", "than"])
"""The words of a general policy's syntax."""
_COUNT = re.compile(r"0|[1-9][0-9]*")
_NUMBER = re.compile(r"0|-?[1-9][0-9]*(/[1-9][0-9]*)?|-?(0|[1-9][0-9]*)\.[0-9]*[1-9]")


class Term(str):
    """Text that is already a Prolog term."""


def _escaped(text: str) -> str:
    return _SPECIAL.sub(lambda found: f"\\x{ord(found[0]):x}\\", text.encode("utf-8", "replace").decode())


@lru_cache(maxsize=2**16)
def quoted(name: str) -> str:
    """Return the Prolog atom with this name, in quotes if it needs them."""
    return name if _PLAIN.fullmatch(name) and not _WORD_OPERATORS.fullmatch(name) else f"'{_escaped(name)}'"


def readable(name: str) -> str:
    """Return a name as PPDDL spells it if the toplevel and a policy read that back, and else in quotes."""
    first, *others = words = name.split("-")
    is_safe = _PLAIN.fullmatch(first) and all(_PLAIN.fullmatch(word) or _COUNT.fullmatch(word) for word in others)
    has_an_operator = others and any(_WORD_OPERATORS.fullmatch(word) or word in KEYWORDS for word in words)
    if (is_safe and not has_an_operator) or _NUMBER.fullmatch(name):
        return name
    return "'" + re.sub(r"['\\]", r"\\\g<0>", name) + "'" if name.isprintable() else quoted(name)


def string(text: str) -> Term:
    return Term(f'"{_escaped(text)}"')


def compound(name: str, *arguments: object) -> Term:
    return Term(f"{quoted(name)}({', '.join(map(written, arguments))})" if arguments else quoted(name))


def written(value: object) -> str:
    """Return a value as a Prolog term: a str is an atom, a tuple is a compound term, and None is ``[]``."""
    if type(value) is int:  # most are, and each case below takes a while to fail
        return str(value)
    match value:
        case Term():
            return value
        case str():
            return quoted(value)
        case bool():
            return "true" if value else "false"
        case int() | Fraction():
            return str(value)
        case float():
            return f"{value:.17e}"
        case tuple():
            return compound(*value)
        case list():
            return f"[{','.join(map(written, value))}]"
        case None:
            return "[]"
    raise TypeError(f"no Prolog term for {value!r}")


def atom_text(atom: Atom) -> str:
    """Return an atom or an action as PPDDL writes it."""
    return f"({' '.join(atom)})"


def atoms_text(state: Iterable[Atom]) -> str:
    """Return the first atoms of a state as PPDDL writes them."""
    atoms = sorted(state)
    more = f" and {len(atoms) - _MOST_ATOMS} more, which --json lists" * (len(atoms) > _MOST_ATOMS)
    return " ".join(map(atom_text, atoms[:_MOST_ATOMS])) + more or "the state in which nothing is true"


def as_atom(atom: object) -> Atom:
    """A user's atom as a tuple of names. The value of a numeric fluent, which stands last, may be an integer."""
    if isinstance(atom, tuple | list) and atom:
        names = (*atom[:-1], str(atom[-1])) if len(atom) > 1 and type(atom[-1]) is int else tuple(atom)
        if all(type(name) is str for name in names):
            return names
    raise InputError(f"a state is a set of tuples of names, such as ('on', 'a', 'b'), not of {atom!r}")


def as_state(state: Iterable[Atom]) -> frozenset[Atom]:
    """Return a user's state as a frozenset. If the state is a set already, its atoms are not checked."""
    if not isinstance(state, Iterable):
        raise InputError(f"a state is a set of atoms, not {state!r}")
    return frozenset(state if isinstance(state, set | frozenset) else map(as_atom, state))


def state_term(state: Iterable[Atom]) -> Term:
    """The list of a ground state's atoms."""
    if not isinstance(state, Iterable):
        raise InputError(f"a state is a set of atoms, not {state!r}")
    atoms = []
    for atom in state:
        name, *arguments = map(quoted, as_atom(atom))
        atoms.append(f"{name}({','.join(arguments)})" if arguments else name)
    return Term(f"[{','.join(atoms)}]")


def action_text(action: Atom | None) -> str:
    return atom_text(action) if action else "done"


def change_text(added: Iterable[Atom], deleted: Iterable[Atom]) -> str:
    signed = [*(f"+{atom_text(own)}" for own in sorted(added)), *(f"−{atom_text(own)}" for own in sorted(deleted))]
    return " ".join(signed) or "no change"
