import numpy as np
import pytest
from scans.files import WRITERS

from kupol.simulate.recipe import Recipe
from kupol.simulate.scanner import simulate


def test_one_church_in_every_format_has_the_same_parts_and_dimensions(tmp_path, reconstructed):
    points = np.round(simulate(Recipe("cube", 1, rays=40_000)).scan(), 3)
    first, *others = (
        reconstructed(write(tmp_path / name, points)).church.parts
        for name, write in WRITERS.items()
    )
    assert {"main_space", "apse", "main_dome"} <= {part.id for part in first}
    for parts in others:
        assert [(p.id, p.form) for p in parts] == [(p.id, p.form) for p in first]
        for part, wanted in zip(parts, first, strict=True):
            for name, measure in wanted.measures.items():
                assert part.value(name) == pytest.approx(
                    measure.value, abs=max(measure.sigma, 0.01)
                )
