"""The least accuracy that the method keeps in each state of ruin, on one church in masonry."""

import numpy as np
import pytest
from grading import grade

from kupol.geometry.distance import nearest_parts
from kupol.model.parts import skin_of

STATES = {
    "whole": ({}, 0.97, 0.9),
    "derelict": ({"damage_kind": "derelict"}, 0.85, 0.7),
    "shell": ({"damage": 0.45, "damage_kind": "roofless"}, 0.75, 0.6),
    "breached": ({"damage": 0.45, "damage_kind": "side"}, 0.75, 0.6),
    "low": ({"damage": 0.8, "damage_kind": "top"}, 0.4, 0.4),
}
"""How it is ruined; the share of its outside that is within 1 m of the model; and of its forms."""


@pytest.mark.parametrize("state", STATES)
def test_the_model_is_near_the_church_that_stood(case, state):
    damage, near, forms = STATES[state]
    made = case("ship", masonry=True, **damage)
    result, simulation = made.result, made.simulation
    stood = skin_of([part.turned(simulation.altar_deg) for part in simulation.church.parts])
    outside = stood.sample(4)[0] + simulation.origin - result.origin
    gaps = nearest_parts(result.church.parts, outside[outside[:, 2] > 0.3])[1]
    graded = grade(made.record, result, {})
    assert np.mean(np.abs(gaps) < 1) > near
    assert np.mean([verdict.right for verdict in graded.verdicts]) > forms
    assert graded.construction_right
    assert not any("altar" in fault or "called observed" in fault for fault in graded.faults)
    ranged = [one for one in graded.dimensions if one.measure.low is not None]
    held = [one.measure.low <= one.true <= one.measure.high for one in ranged]
    assert sum(held) >= len(held) / 2


def test_the_rivals_are_ranked_by_the_sum_of_their_terms(case):
    result = case("ship", masonry=True, **STATES["low"][0]).result
    best, *rivals = (result.church, *result.rivals)
    assert rivals
    for rival in rivals:
        more = sum(rival.score.values()) - sum(best.score.values())
        assert more > 0
        assert rival.probability < best.probability


def test_a_lost_conch_is_not_the_flat_top_of_its_walls(case):
    made = case("five_domes", damage=0.45, damage_kind="roofless", hindrances=("interior",))
    for name in ("apse_roof", "north_apse_roof", "south_apse_roof"):
        assert (made.parts[name].form, made.parts[name].status) == ("conch", "inferred")


def test_walls_with_a_level_top_are_raised_hardly_at_all(case):
    made = case("five_domes", damage=0.45, damage_kind="roofless", hindrances=("interior",))
    for name in ("main_space", "apse", "north_apse"):
        true = made.truth[name]["parameters"]["eave_height_m"]
        assert made.parts[name].value("eave_height_m") == pytest.approx(true, abs=0.3)


def test_walls_of_which_a_third_stands_are_completed_and_not_observed(case):
    main = case("ship", masonry=True, **STATES["low"][0]).parts["main_space"]
    assert main.status == "completed"
    assert main.measures["eave_height_m"].source == "inferred"


def test_a_volume_of_an_open_ruin_is_less_sure_than_one_under_its_vault(case):
    low, vaulted = (case("ship", masonry=True, **STATES[one][0]) for one in ("low", "derelict"))
    assert low.parts["narthex"].presence < 0.95 < vaulted.parts["narthex"].presence
    assert low.parts["main_space"].presence == 1
