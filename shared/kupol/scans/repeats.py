"""Find the points that a survey holds more than once."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from kupol.arrays import GOLDEN, Array
from kupol.geometry.compiled import compiled, plain
from kupol.model.cloud import Source

FIRST_POINTS = 2_000_000  # are all remembered; of a larger survey, only a sample of the rest
MOST_POINTS = 100_000_000  # are remembered where repeats are known to be many, in 8 bytes each
SAMPLE_BITS = 7  # one value of x in 128 is watched after that
NOISY_BITS = 8  # at the end of a float, which differ with a file's offset
NOTABLE_SHARE = 0.01  # a dense scan, rounded to millimetres, repeats fewer by chance
MANY_SHARE = 0.05  # of a file; fewer narrow no sigma by over a fortieth
SUSPECT_BITS = 18
RUN_POINTS = 8_000_000  # longer runs are not merged, which would need their memory twice
STEPS_PER_M = 1e6  # points within a micrometre are one, whichever format rounded them
ROUNDER = 1.5 * 2.0**52  # adding it leaves a whole number in a float's low bits


def needs_all_remembered(sources: Sequence[Source]) -> bool:
    """Whether a survey that was read once is too large, and has too many repeats, to leave them."""
    many = any(source.repeats > MANY_SHARE * source.points for source in sources)
    return many and sum(source.points for source in sources) > FIRST_POINTS


class Repeats:
    """Remembers hashes of points in a few sorted runs.

    `outgrown` says that the survey went on past the `limit` of points that are all remembered.
    From there on repeats are only estimated, and are no longer taken out.
    """

    def __init__(self, *, many: bool) -> None:
        self.outgrown = False
        self._left = self.limit = MOST_POINTS if many else FIRST_POINTS
        self._runs: list[Array] = []
        self._watched: list[Array] = []

    def find(self, points: Array) -> tuple[Array, int]:
        """Indices of repeats to leave out, and how many repeats there are in all."""
        head, tail = points[: self._left], points[self._left :]
        self._left -= len(head)
        again = np.zeros(0, np.intp)
        if len(head):
            self._watched.append(_watched(head))
            again = self._add(_hashes(head))
        again = again[head[again].any(axis=1)]  # 0 0 0 is no point, but a pulse with no return
        if not len(tail):
            return again, len(again)
        if not self.outgrown:
            self.outgrown, self._runs = True, []
            self._add(_hashes(np.concatenate(self._watched)))
        sampled = self._add(_hashes(_watched(tail)))
        return again, len(again) + (len(sampled) << SAMPLE_BITS)

    def _add(self, hashes: Array) -> Array:
        """Indices of those that came before."""
        ranked = np.sort(hashes)
        twice = np.r_[False, ranked[1:] == ranked[:-1]][: len(ranked)]
        known = np.zeros(len(ranked), bool)
        for run in self._runs:
            known |= run.take(np.searchsorted(run, ranked), mode="clip") == ranked
        if len(new := ranked[~(twice | known)]):
            self._remember(new)
        if len(new) == len(ranked):
            return np.zeros(0, np.intp)
        # They are mostly few, so only hashes that begin as theirs do are sorted again.
        suspect, shift = np.zeros(1 << SUSPECT_BITS, bool), np.uint64(64 - SUSPECT_BITS)
        suspect[ranked[twice | known] >> shift] = True
        index = np.flatnonzero(suspect.take((hashes >> shift).view(np.int64)))
        values, first = np.unique(hashes[index], return_index=True)
        return np.delete(index, first[~known[np.searchsorted(ranked, values)]])

    def _remember(self, run: Array) -> None:
        while self._runs and len(self._runs[-1]) < min(2 * len(run), RUN_POINTS):
            run = np.concatenate([self._runs.pop(), run])
            run.sort(kind="stable")
        self._runs.append(run)


def _watched(points: Array) -> Array:
    """A repeat has the same x, so it is watched exactly if its original is."""
    sample = points[_drawn(plain(points[:, 0]).view(np.uint64))]
    return np.asarray(sample[sample.any(axis=1)])


@compiled
def _drawn(bits: Array) -> Array:
    below = np.uint64(1 << 64 - SAMPLE_BITS)
    return np.array(
        [i for i, x in enumerate(bits) if (x >> np.uint64(NOISY_BITS)) * GOLDEN < below]
    )


def _hashes(points: Array) -> Array:
    mixed = np.zeros(len(points), np.uint64)
    for axis, column in enumerate(points.T):
        if axis:
            mixed ^= mixed >> np.uint64(31)
        with np.errstate(all="ignore"):
            steps = column * STEPS_PER_M
            steps += ROUNDER
        mixed += steps.view(np.uint64)
        mixed *= GOLDEN
    return mixed
