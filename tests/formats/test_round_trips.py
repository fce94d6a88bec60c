"""Whatever goes into a file of ours comes back as it was."""

import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import resuconv as rc
from tests.results import PHYSICAL_TYPES, assert_same_result, random_result

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")
SUFFIXES = ["med", "pvd", "xdmf", "vtkhdf"]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("kind", PHYSICAL_TYPES)
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6), compress=st.booleans(), legacy=st.booleans())
def test_random_result_of_each_type(tmp_path_factory, kind, suffix, seed, compress, legacy):
    result = random_result([seed, PHYSICAL_TYPES.index(kind)], kind)
    folder = tmp_path_factory.mktemp("trip")
    options = {"wedge_order": "legacy", "med_version": "4.1"} if legacy else {}
    result.write(folder / "here" / f"out.{suffix}", compress=compress, **options)
    shutil.move(folder / "here", folder / "moved")
    assert_same_result(rc.read(folder / "moved" / f"out.{suffix}"), result)


@pytest.mark.parametrize("seed", range(6))
def test_through_every_format_in_turn(tmp_path, seed):
    result = random_result(seed, rc.EvolNoli)
    path = result.write(tmp_path / "start.med").series[0]
    for suffix in ["xdmf", "pvd", "vtkhdf", "med"]:
        (path,) = rc.convert(path, tmp_path / f"next.{suffix}").series
    assert_same_result(rc.read(path), result)


@pytest.mark.parametrize("seed", range(6))
def test_one_step_in_a_lone_vtu(tmp_path, seed):
    result = random_result(seed, rc.ModeMeca)[-1:]
    result.write(tmp_path / "one.vtu", compress=seed % 2)
    assert_same_result(rc.read(tmp_path / "one.vtu"), result)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_real_files(corpus, tmp_path, suffix):
    odd = ["elements_supports_study.rmed", "madnex_field.med"]
    paths = [*sorted((corpus / "med").iterdir()), *(corpus / "odd" / name for name in odd)]
    assert len(paths) > 40
    for number, path in enumerate(paths):
        results = rc.read_all(path)
        written = rc.write(results, tmp_path / f"{number}.{suffix}")
        back = {result.name: result for each in written.series for result in rc.read_all(each)}
        assert sorted(back) == sorted(result.name for result in results), path
        for result in results:
            assert_same_result(back[result.name], result)
