"""A hash table that numbers integer keys, a whole array at a time.

Sorting each chunk's keys costs three times as much, and a compiled kernel would cost every small
scan its import.
"""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio: scatters neighbouring keys
SLOTS_PER_KEY = 3  # at least, which keeps the chains of linear probing short


class Numbering:
    """Gives each new non-negative key the next number from 1, up to `capacity` keys."""

    def __init__(self, capacity: int) -> None:
        self.count = 0
        self._keys = np.zeros(capacity + 1, np.int64)  # untouched pages cost no memory
        self._keys[0] = -1  # number 0 marks an empty slot, and matches no key
        self._slots = np.zeros(1, np.int32)

    @property
    def keys(self) -> Array:
        """The keys of the numbers 1 to `count`."""
        return self._keys[1 : self.count + 1]

    def number(self, keys: Array) -> Array:
        """The number of each key; keys may repeat."""
        self._reserve(self.count + len(keys))
        slots = self._home(keys)
        numbers = self._slots.take(slots).astype(np.intp)
        open_ = np.flatnonzero(self._keys.take(numbers) != keys)
        while len(open_):
            free = numbers[open_] == 0
            slots[open_[~free]] += 1
            self._claim(slots[open_[free]], keys[open_[free]])
            numbers[open_] = self._slots.take(slots[open_], mode="wrap")
            open_ = open_[self._keys.take(numbers[open_]) != keys[open_]]
        return numbers

    def _home(self, keys: Array) -> Array:
        slots = keys.view(np.uint64) * GOLDEN
        slots >>= np.uint64(65 - len(self._slots).bit_length())
        return np.asarray(slots.view(np.int64))

    def _claim(self, slots: Array, keys: Array) -> None:
        """Give each of these empty slots to one of the keys that want it."""
        slots = slots & (len(self._slots) - 1)
        tickets = np.arange(len(slots), dtype=np.int32)
        self._slots[slots] = tickets
        won = np.flatnonzero(self._slots[slots] == tickets)
        first, self.count = self.count + 1, self.count + len(won)
        self._slots[slots[won]] = np.arange(first, self.count + 1)
        self._keys[first : self.count + 1] = keys[won]

    def _reserve(self, count: int) -> None:
        if SLOTS_PER_KEY * count < len(self._slots):
            return
        self._slots = np.zeros(1 << (SLOTS_PER_KEY * count).bit_length(), np.int32)
        slots, numbers = self._home(self.keys), np.arange(1, self.count + 1, dtype=np.int32)
        while len(numbers):
            free = self._slots[slots] == 0
            self._slots[slots[free]] = numbers[free]
            lost = self._slots[slots] != numbers
            slots, numbers = (slots[lost] + 1) & (len(self._slots) - 1), numbers[lost]
