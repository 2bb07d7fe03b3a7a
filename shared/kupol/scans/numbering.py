"""A hash table that numbers integer keys, a whole array at a time.

Sorting each chunk's keys costs ten times as much.
"""

from __future__ import annotations

import numpy as np

from kupol.arrays import GOLDEN, Array
from kupol.geometry.compiled import compiled

SLOTS_PER_KEY = 3  # at least, which keeps the chains of linear probing short


class Numbering:
    """Gives each new non-negative key the next number from 1, up to `capacity` keys."""

    def __init__(self, capacity: int) -> None:
        self.count = 0
        self._keys = np.zeros(capacity + 1, np.int64)  # untouched pages cost no memory
        self._slots = np.zeros(2, np.int32)  # numbers; 0 marks an empty one

    @property
    def keys(self) -> Array:
        """The keys of the numbers 1 to `count`."""
        return self._keys[1 : self.count + 1]

    def number(self, keys: Array) -> Array:
        """The number of each key; keys may repeat."""
        if (wanted := SLOTS_PER_KEY * (self.count + len(keys))) >= len(self._slots):
            self._slots = np.zeros(1 << wanted.bit_length(), np.int32)
            _look_up(self.keys, self._slots, self._keys, 0)
        numbers, self.count = _look_up(keys, self._slots, self._keys, self.count)
        return numbers


@compiled
def _look_up(keys: Array, slots: Array, known: Array, count: int) -> tuple[Array, int]:
    """The keys' numbers, and how many are `known` after them."""
    numbers, mask = np.empty(len(keys), np.intp), len(slots) - 1
    shift = np.uint64(64 - round(np.log2(len(slots))))
    for index, key in enumerate(keys):
        slot = np.int64(np.uint64(key) * GOLDEN >> shift)
        while slots[slot] and known[slots[slot]] != key:
            slot = (slot + 1) & mask
        if not slots[slot]:
            count += 1
            slots[slot], known[count] = count, key
        numbers[index] = slots[slot]
    return numbers, count
