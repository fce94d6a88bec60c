"""One MED file for each step."""

import pytest

import resuconv as rc
from tests.formats.judge import NO_UNEXPECTED_WARNING
from tests.meshes import box

pytestmark = NO_UNEXPECTED_WARNING


def write(folder, instants, meshes=None):
    for number, times in instants.items():
        heat = rc.EvolTher((meshes or {}).get(number, box()), f"run{number}")
        for time in times:
            heat.add("TEMP", 100.0 * number + time, inst=time)
        heat.write(folder / f"out-{number}.rmed")
    return folder / "out-*.rmed"


def history(result):
    return {step.time: step["TEMP"].values.max() for step in result}


def test_the_files_own_instants_are_kept(tmp_path):
    result = rc.read(write(tmp_path, {1: [0.5], 2: [1.5, 2.5], 10: [4.0]}))
    assert (type(result), result.parameters["NUME_ORDRE"]) == (rc.EvolTher, [1, 2, 3, 4])
    assert history(result) == {0.5: 100.5, 1.5: 201.5, 2.5: 202.5, 4: 1004}


def test_equal_instants_give_way_to_the_names(tmp_path):
    with pytest.warns(rc.ResuconvWarning, match="number in each file's name"):
        result = rc.read(write(tmp_path, {1: [0.0], 2: [0.0], 10: [0.0]}))
    assert history(result) == {1: 100, 2: 200, 10: 1000}


def test_a_restart_replaces_the_instant_that_it_repeats(tmp_path):
    with pytest.warns(rc.ResuconvWarning, match="1 step left out"):
        result = rc.read(write(tmp_path, {1: [0.0, 1.0], 2: [1.0, 2.0]}))
    assert history(result) == {0: 100, 1: 201, 2: 202}


def test_other_meshes_and_writing_over_an_input_are_refused(tmp_path):
    pattern = write(tmp_path, {1: [0.0], 2: [1.0]}, {2: box(1, 1, 1)})
    with pytest.raises(rc.ReadError, match=r"out-2\.rmed has another mesh.*--partitions"):
        rc.read(pattern)
    with pytest.raises(rc.WriteError, match="also an input"):
        rc.convert(pattern, tmp_path / "out-1.rmed")
