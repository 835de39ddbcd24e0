"""The kinds of array that kernels take, lists of lists, and a binary heap."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
_Array = TypeVar("_Array", bound=NDArray[Any])


def grown(array: _Array, size: int, fill: float = 0) -> _Array:
    """The array itself if it has room for ``size`` items, and else a copy with room to spare."""
    if len(array) >= size:
        return array
    larger = np.zeros(max(size, 3 * len(array) // 2), array.dtype)
    larger[: len(array)] = array
    if fill:
        larger[len(array) :] = fill
    return cast(_Array, larger)


def spans(firsts: NDArray[Any], lasts: NDArray[Any]) -> NDArray[np.intp]:
    """The ranges from each of ``firsts`` up to each of ``lasts``, one after the other."""
    lengths = lasts - firsts
    return np.asarray(np.repeat(firsts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum()))


def flat(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """The items, and the list of each."""
    owners = np.repeat(np.arange(len(lists), dtype=np.int32), list(map(len, lists)))
    return np.fromiter(chain.from_iterable(lists), np.int32, len(owners)), owners


def starts(owners: NDArray[Any], count: int) -> Ints:
    """Where each of so many lists begins, and the last ends, given the sorted list of each item."""
    return np.searchsorted(owners, np.arange(count + 1)).astype(np.int32)


def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Returns the new size."""
    at = size
    while at > 0 and keys[(at - 1) >> 1] > key:
        keys[at], items[at] = keys[(at - 1) >> 1], items[(at - 1) >> 1]
        at = (at - 1) >> 1
    keys[at], items[at] = key, item
    return size + 1


def drop_least(keys: Floats, items: Ints, size: int) -> int:
    """The least stands first. Returns the new size."""
    size -= 1
    key, item, at = keys[size], items[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at = child
    keys[at], items[at] = key, item
    return size
