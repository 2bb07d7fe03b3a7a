from dataclasses import replace

import numpy as np
import pytest

from kupol.model.solid import solid_of


@pytest.mark.parametrize("church", ["cube", "cross", "octagon", "rotunda", "ship", "five_domes"])
def test_a_whole_church_is_named_and_measured(case, church):
    made = case(church)
    assert made.result.church.construction == {"five_domes": "cube"}.get(church, church)
    assert abs((made.result.altar_azimuth_deg - made.altar_azimuth_deg + 180) % 360 - 180) < 1
    forms = {name: part.form for name, part in made.parts.items()}
    assert forms == {name: part["form"] for name, part in made.truth.items()}
    for name, measure in (("main_space", "width_m"), ("main_dome", "max_radius_m")):
        true = made.truth[name]["parameters"][measure]
        assert made.parts[name].value(measure) == pytest.approx(true, abs=0.04)
    assert made.result.explained_share > 0.97
    assert made.result.missing_volume_m3 == 0
    assert not made.result.rivals
    lofts = [loft for part in made.parts.values() for loft in part.lofts]
    assert len(solid_of(lofts).decompose()) == 1


def test_the_automaton_grows_outwards_from_the_main_space(case):
    steps = [step.recognized for step in case("cube").result.steps]
    order = {name: index for index, names in enumerate(steps) for name in names}
    assert order["main_space"] == 0 < order["apse"] < order["apse_roof"] < order["main_dome"]


def test_what_the_layout_lacks_is_opened_from_the_unexplained_points(case):
    made = case("five_domes")
    cells = tuple(cell for cell in made.layout.cells if cell.id != "northeast_dome")
    parts = {p.id: p for p in made.run(layout=replace(made.layout, cells=cells)).church.parts}
    assert parts["northeast_dome"].status == "observed"


def test_a_cell_where_nothing_stands_is_dropped(case):
    made = case("cube")
    apse = next(cell for cell in made.layout.cells if cell.id == "apse")
    box = replace(apse.box, center=apse.box.center + np.array([0, 20, 0]))
    ghost = replace(apse, id="north_apse", box=box, outline=apse.outline + np.array([0, 20]))
    result = made.run(layout=replace(made.layout, cells=(*made.layout.cells, ghost)))
    assert {part.id for part in result.church.parts} == set(made.parts)


def test_a_roof_that_the_ground_cannot_see_is_unscanned_and_not_missing(case):
    made = case("five_domes", drone=False)
    assert made.parts["main_roof"].status != "observed"
    assert made.parts["main_roof"].unscanned_m2 > 100
    assert made.parts["main_roof"].missing_m2 == 0
    assert sum(part.kind == "dome" for part in made.parts.values()) == 5


@pytest.mark.parametrize("building", ["house", "shed", "western"])
def test_another_kind_of_building_is_warned_of_and_gets_no_dome(case, building):
    made = case(building)
    assert any("outside the canon" in warning for warning in made.result.warnings)
    assert not any(part.kind == "dome" for part in made.parts.values())


def test_a_roofless_house_gets_a_dome_under_that_warning(case):
    made = case("house", damage=0.45, damage_kind="top")
    assert any("outside the canon" in warning for warning in made.result.warnings)
    assert made.parts["main_dome"].status == "inferred"
