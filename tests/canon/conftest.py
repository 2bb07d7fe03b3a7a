from dataclasses import replace

import numpy as np
import pytest

from kupol.model.church import Reconstruction
from kupol.model.hashes import TemplateMatch
from kupol.model.options import ChurchOptions
from kupol.simulate.scanner import make_church


@pytest.fixture
def perfect():
    """Makes the result of a job that got a named church right, with some parts changed."""

    def make(name, **changes):
        church, _ = make_church(name)
        parts = [replace(part, status="observed") for part in church.parts]
        parts = [replace(part, **changes.get(part.id, {})) for part in parts]
        odds, blank = {church.construction: 1.0}, np.zeros((3, 24, 24))
        return Reconstruction(
            church=replace(church, parts=tuple(parts)),
            rivals=(),
            constructions=odds,
            altar_azimuth_deg=90.0,
            altar_probability=1.0,
            origin=np.zeros(3),
            crs=None,
            explained_share=1.0,
            missing_volume_m3=0.0,
            lost_vertices=np.zeros((0, 3)),
            lost_faces=np.zeros((0, 3), int),
            steps=(),
            match=TemplateMatch(name, odds, 0.0, np.eye(4)[0], {}, {}, blank, blank),
            sources=(),
            options=ChurchOptions(region="moscow"),
        )

    return make
