import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kupol.canon.catalogue import built_in_text, format_catalogue
from kupol.canon.net import check_context, load_canon
from kupol.canon.proportions import PROPORTIONS
from kupol.canon.variables import VARIABLES, epoch_of
from kupol.errors import InputError
from kupol.model.options import ChurchOptions

CANON = load_canon()
GIVENS = st.fixed_dictionaries(
    {}, optional={name: st.sampled_from(values) for name, values in CANON.values.items()}
)


def canon_of(*groups):
    records = [record for count, record in groups for _ in range(count)]
    return load_canon(format_catalogue(one | {"name": f"n{i}"} for i, one in enumerate(records)))


def test_the_built_in_catalogue_is_broad_and_says_that_it_is_unchecked():
    assert len(CANON.records) >= 120
    assert "Model-labelled" in built_in_text() and "unchecked" in built_in_text()
    for variable in ("epoch", "construction", "dome", "main_space"):
        assert {one.get(variable) for one in CANON.records} >= set(CANON.values[variable])
    assert all(one["epoch"] == epoch_of(int(one["year"])) for one in CANON.records)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(VARIABLES), GIVENS)
def test_no_form_is_impossible_whatever_is_given(variable, known):
    odds = CANON.distribution(variable, known)
    assert sum(odds.values()) == pytest.approx(1)
    assert min(odds.values()) > 0


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.permutations(VARIABLES), GIVENS)
def test_answers_obey_the_chain_rule_in_either_order(order, known):
    a, b = order[:2]
    known = {name: value for name, value in known.items() if name not in (a, b)}
    x, y = CANON.values[a][0], CANON.values[b][-1]
    one = CANON.distribution(a, known)[x] * CANON.distribution(b, known | {a: x})[y]
    two = CANON.distribution(b, known)[y] * CANON.distribution(a, known | {b: y})[x]
    assert one == pytest.approx(two, rel=1e-9, abs=0)


def test_evidence_flows_from_a_part_back_to_the_epoch_and_on_to_other_parts():
    assert CANON.distribution("epoch", {"dome": "egg"})["classical"] > 0.5
    three = [CANON.distribution("apse_count", {"dome": dome})["3"] for dome in ("egg", "helmet")]
    assert three[0] < 0.3 < 0.5 < three[1]


def test_three_apses_speak_for_five_domes_where_the_catalogue_has_them_together():
    canon = canon_of(
        (30, {"epoch": "muscovite", "construction": "cube", "apse_count": "3", "dome_count": "5"}),
        (30, {"epoch": "muscovite", "construction": "cube", "apse_count": "1", "dome_count": "1"}),
    )
    one, three = (canon.distribution("dome_count", {"apse_count": count}) for count in "13")
    assert one["5"] < 0.2 and three["5"] > 0.8


def test_a_rare_construction_keeps_its_own_plan():
    assert CANON.distribution("main_space", {"construction": "rotunda"})["circle"] > 0.9


def test_unknown_and_empty_givens_are_ignored_and_a_year_names_its_epoch():
    odd = {"region": "", "main_roof": "free", "colour": "red"}
    assert CANON.distribution("dome", odd) == CANON.distribution("dome", {})
    by_year, by_name = ({"epoch": epoch} for epoch in ("1810", "Classical"))
    assert CANON.distribution("dome", by_year) == CANON.distribution("dome", by_name)


def test_a_thin_region_falls_back_to_the_whole_and_a_full_one_does_not():
    common = {"epoch": "baroque", "drum": "round"}
    onions = (100, common | {"region": "big", "dome": "onion"})
    bells = common | {"region": "small", "dome": "bell"}
    asked = common | {"region": "small"}
    assert canon_of(onions, (1, bells)).distribution("dome", asked)["bell"] < 0.25
    assert canon_of(onions, (30, bells)).distribution("dome", asked)["bell"] > 0.8


def test_a_proportion_moves_from_its_stated_value_to_the_measured_one():
    stated = PROPORTIONS["eave_to_width"]
    tall = {"width_m": "10", "eave_height_m": "15"}
    none = canon_of((1, {"dome": "egg"})).proportion("eave_to_width", {})
    few, many = (canon_of((n, tall)).proportion("eave_to_width", {}) for n in (2, 400))
    assert none == pytest.approx((stated.median, stated.sigma))
    assert stated.median < few[0] < math.sqrt(1.5 * stated.median)
    assert many[0] == pytest.approx(1.5, rel=0.02) and many[1] < stated.sigma / 2


def test_like_churches_weigh_more_in_a_proportion():
    tall = {"region": "hills", "width_m": "10", "eave_height_m": "15"}
    canon = canon_of((50, tall), (50, tall | {"region": "plains", "eave_height_m": "6"}))
    hills, plains = (
        canon.proportion("eave_to_width", {"region": r})[0] for r in ("hills", "plains")
    )
    assert hills > 1.3 * plains


def test_an_unknown_region_or_epoch_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"unknown region 'mars'.*novgorod"):
        check_context(ChurchOptions(region="mars"))
    with pytest.raises(InputError, match=r"unknown epoch 'gothic'.*baroque.*or a year"):
        check_context(ChurchOptions(region="Upper Volga", epoch="gothic"))
    own = "name,region\nA,Karelia\n"
    with pytest.raises(InputError, match=r"known ones are karelia$"):
        check_context(ChurchOptions(region="moscow", catalogue=own))
