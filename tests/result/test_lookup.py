"""Finding steps, and interpolating between them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import resuconv as rc
from resuconv.result.lookup import matches, matches_of_each

LINE = rc.Mesh([0.0, 1.0, 2.0], {"SEG2": [[0, 1], [1, 2]]})
pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")


def series(instants, values=None):
    result = rc.EvolTher(LINE)
    for instant, value in zip(instants, instants if values is None else values, strict=True):
        step = result.add_step(inst=instant)
        if value is not None:
            step["TEMP"] = value
    return result


def at(result, instant, **options):
    return result.interpolate("temp", inst=instant, **options).values[0, 0]


def orders(steps):
    return [step.order for step in steps]


def test_the_bound_is_inclusive_and_scales_with_the_request():
    result = series([3.0, 4.0, 5.0, -4.0])
    assert orders(result.find(inst=4, precision=0.25)) == [1, 2, 3]
    assert orders(result.find(inst=3, precision=0.25)) == [1]
    assert orders(result.find(inst=-4.000003)) == [4]
    assert orders(result.find(INST=4.5, PRECISION=0.5, CRITERE="absolu")) == [2, 3]
    with pytest.raises(rc.InvalidError, match="orders 1, 2, 3"):
        result.at(inst=4, precision=0.25)


def test_zero_matches_only_zero_and_says_so():
    result = series([1e-17, 1.0])
    with pytest.raises(rc.NotFoundError, match=r"1e-17.*use ABSOLU"):
        result.at(inst=0)
    assert result.at(inst=0, criterion="ABSOLU") is result.first


@pytest.mark.parametrize(
    "options, message",
    [
        ({"inst": 2.2}, "nearest stored values are 2.0, 3.0, 1.0"),
        ({"order": 9}, "nearest stored values are 4, 3, 2"),
        ({"order": 1.0}, "as in inst="),
        ({"deltat": 1.0}, "no step has one"),
        ({"freq": 1.0}, "go by INST"),
        ({"inst": 1.0, "precision": "fine"}, "precision must be a number"),
        ({"inst": 1.0, "criterion": "near"}, "RELATIF"),
        ({"inst": float("inf")}, "no step with"),
        ({"order": 1, "nume_ordre": 2}, "twice"),
    ],
)
def test_a_failed_lookup_says_why(options, message):
    result = series([0.0, 1.0, 2.0, 3.0])
    for lookup in (result.at, result.select):
        with pytest.raises(rc.ResuconvError, match=message):
            lookup(**options)


def test_selection_keeps_the_stored_sequence():
    result = series([0.3, 0.1 + 0.2, 0.1, 0.7, 0.9], [1, 2, 3, None, 5])
    assert result.select(inst=np.array([0.9, 0.1, 0.9])).orders == [3, 5]
    assert result.select(range(3, 6), fields="temp").orders == [3, 5]
    assert result.select(inst=slice(0.1, 0.3)).orders == [1, 2, 3]
    assert result.select(slice(4, None)).orders == [4, 5]
    with pytest.warns(rc.ResuconvWarning, match="matches orders 1, 2"):
        assert result.select(inst=0.3).orders == [1, 2]
    with pytest.raises(rc.NotFoundError, match=r"from 0\.1 to 0\.9"):
        result.select(inst=slice(1, 2))


def test_static_modes_go_by_node_and_component():
    modes = rc.ModeStat(LINE)
    for pair in (("N1", "DX"), ("N1", "DY"), "N2 DX"):
        modes.add("DEPL", 0.0, noeud_cmp=pair)
    assert modes.last.parameters["NOEUD_CMP"] == "N2      DX"
    assert modes.at(noeud_cmp="n1 dy").order == 2
    assert modes.select(noeud_cmp=("N2", "DX")).orders == [3]
    assert modes.select(noeud_cmp=[("N2", "DX"), ("N1", "DX")]).orders == [1, 3]
    assert modes.select(noeud_cmp=("N2 DX", "N1 DY")).orders == [2, 3]


edits = st.tuples(
    st.sampled_from(["add", "add", "set", "unset", "remove", "copy"]),
    st.integers(-1, 2),
    st.integers(0, 3),
)


@given(st.lists(edits, min_size=20, max_size=40))
def test_lookups_follow_every_edit(script):
    result = rc.EvolNoli(LINE)
    for edit, rank, value in script:
        step = result[rank % len(result)] if len(result) else None
        if edit == "add" or step is None:
            result.add_step(inst=value, iter_glob=value)
        elif edit == "set":
            step.parameters.update(inst=value, iter_glob=value)
        elif edit == "unset":
            step.parameters.clear()
        elif edit == "remove":
            result.remove(step.order)
        else:
            result = result.copy()
        if rank:
            expected = [s for s in result if s.parameters.get("INST") == value]
            assert result.find(inst=value) == result.find(iter_glob=value) == expected


@given(
    st.dictionaries(st.integers(-20, 20), st.none() | st.floats(-9, 9), max_size=8),
    st.floats(-25, 25),
)
def test_interpolation_equals_numpys_on_unsorted_steps_with_gaps(table, instant):
    table = {3.5: 1.0, **table, -7.5: 2.0}
    held = sorted((x, y) for x, y in table.items() if y is not None)
    found = at(series(table, table.values()), instant, left="constant", right="CONSTANT")
    assert found == pytest.approx(np.interp(instant, *np.transpose(held)), abs=1e-12)


def test_each_side_has_its_own_rule():
    result = series([0.0, 1.0, 2.0, 3.0, 4.0], [None, 10.0, 20.0, 50.0, None])
    assert at(result, 0, left="LINEAIRE") == 0 and at(result, 4, PROL_DROITE="linear") == 80
    assert at(result, 3 + 1e-10) == 50
    with pytest.raises(rc.InvalidError, match=r"from 1\.0 to 3\.0.*set right"):
        at(result, 3 + 1e-5, left="CONSTANT")
    with pytest.raises(rc.InvalidError, match="set left"):
        at(result, 0.5, right="CONSTANT")


def test_among_equal_instants_the_last_wins():
    result = series([0.0, 1.0, 1.0, 0.0], [9.0, 9.0, 4j, 2j])
    assert [at(result, t, right="LINEAIRE") for t in (0, 0.5, 1, 2)] == [2j, 3j, 4j, 6j]


def test_a_single_field_is_constant_with_a_warning():
    with pytest.warns(rc.ResuconvWarning, match="taken as constant"):
        assert at(series([1.0]), 5) == 1
    assert at(series([1.0]), 5, left="CONSTANT", right="CONSTANT") == 1


def test_supports_that_differ_are_matched_reported_or_refused():
    few = rc.Field(LINE, [30.0, 10.0], "TEMP", on=[2, 0])
    with pytest.warns(rc.ResuconvWarning, match="more places"):
        middle = series([0, 1], [few, [0.0, 5.0, 10.0]]).interpolate("TEMP", inst=0.5)
    assert np.array_equal(middle["TEMP"], [5, np.nan, 20], equal_nan=True)
    with pytest.raises(rc.InvalidError, match=r"between INST = 0\.0 and 1\.0"):
        at(series([0, 1], [0.0, few]), 0.5)


def test_interpolation_needs_one_real_parameter_that_is_set():
    result = series([0.0, 1.0])
    for options in ({}, {"iter_glob": 1}, {"inst": np.nan}, {"inst": [0.5]}, {"deltat": 1.0}):
        with pytest.raises(rc.ResuconvError):
            result.interpolate("TEMP", **options)
    result.add_step()
    assert at(result, 0.5) == 0.5
    result.last["TEMP"] = 0.0
    with pytest.raises(rc.NotFoundError, match="order 3, where INST is not set"):
        at(result, 0.5)


@pytest.mark.parametrize("instant", [3 * (1 + 9e-7), 1 - 9e-7])
def test_interpolate_accepts_what_at_accepts(instant):
    result = series([1.0, 3.0])
    assert result.interpolate("TEMP", inst=instant) is result.at(inst=instant)["TEMP"]
    with pytest.raises(rc.NotFoundError):
        result.at(inst=instant, precision=1e-8)
    with pytest.raises(rc.InvalidError, match="not at"):
        result.interpolate("TEMP", inst=instant, precision=1e-8)


@pytest.mark.parametrize(
    ("precision", "criterion"), [(0, "RELATIF"), (0.1, "RELATIF"), (1, "ABSOLU")]
)
def test_many_lookups_at_once_equal_one_at_a_time(precision, criterion):
    stored = np.append(np.random.default_rng(0).integers(-20, 20, 50), np.nan)
    wanted = np.arange(-25, 25, 0.5)
    found = matches_of_each(stored, wanted, precision, criterion)
    expected = [matches(stored, value, precision, criterion).tolist() for value in wanted]
    assert [each.tolist() for each in found] == expected


def test_a_wrong_guess_of_the_type_does_not_block_a_lookup():
    result = series([5.0, 10.0]).astype(rc.DynaHarmo)
    with pytest.raises(rc.NotFoundError, match="no parameter INST"):
        result.at(inst=5.0)
    result.guess = "its fields are complex"
    with pytest.warns(rc.ResuconvWarning, match="guessed to go by FREQ"):
        assert result.at(inst=5.0) is result.first and len(result.select(inst=[10.0])) == 1
        assert result.interpolate("TEMP", inst=10.0) is result.last["TEMP"]
