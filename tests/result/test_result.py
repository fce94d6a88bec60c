import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest

import resuconv as rc
from resuconv.result.retype import result_types
from tests.meshes import box

MESH = box(skin=True)
ON_A_MESH = list(result_types(generalized=False).values())
pytestmark = pytest.mark.filterwarnings("error::resuconv.ResuconvWarning")


def heat():
    result = rc.EvolTher(MESH, "heat")
    for order, instant in ((-2, 0.0), (0, 0.5), (1, 2.0), (7, 3.0)):
        result.add("temp", MESH.points[:, 0] + instant, order=order, inst=instant)
    result.add("FLUX_ELGA", np.ones((4, 8, 3)), on="LEFT", inst=2.0)
    return result


@pytest.mark.parametrize("kind", ON_A_MESH, ids=lambda kind: kind.__name__)
def test_every_type_stores_and_finds_each_of_its_parameters(kind):
    result = kind(MESH)
    samples = {int: (3, 4), float: (0.5, 1.5), str: ("A", "B")}
    for rank in (0, 1):
        values = {name: samples[of][rank] for name, of in result.parameter_types.items()}
        result.add(min(kind.allowed_fields or "F"), 1.0, **values)
    for name, value in values.items():
        assert result.at(**{name.lower(): value}) is result.last
        with pytest.raises(rc.InvalidError, match=name):
            result.last.parameters[name] = 1 if isinstance(value, str) else "1"
    assert set(kind.access) <= result.parameters.keys()


def test_it_behaves_as_a_sequence():
    result = heat()
    assert (len(result), result.orders, result.fields) == (4, [-2, 0, 1, 7], ["TEMP", "FLUX_ELGA"])
    assert result[0] is result.first and result[np.int64(-1)] is result.at(7)
    assert result[1::2].orders == [0, 7] and isinstance(result[:1], rc.EvolTher)
    assert [step.order for step in reversed(result)] == [7, 1, 0, -2]
    assert "flux_elga" in result and "FLUX_ELNO" not in result
    assert result.last in result and heat().last not in result
    with pytest.raises(IndexError, match="4 steps"):
        result[7]
    for key in ("TEMP", 0.5, [0, 1], slice(0.1, 0.5), slice(None, None, -1)):
        with pytest.raises(rc.InvalidError):
            result[key]


def test_a_name_outside_the_type_gets_near_matches_and_a_way_in():
    result = rc.EvolElas(MESH)
    with pytest.raises(rc.NotFoundError, match=r"nearest.* SIEF_ELGA.*custom=True"):
        result.add("SIEF_ELG", 0.0, inst=0)
    assert not len(result)
    result.add("Margin", 0.0, inst=0, custom=True)
    result.add("MARGIN", 1.0, inst=1)
    assert len(result.holding("margin")) == 2 and result.fields == ["Margin"]


def test_plain_arrays_get_code_asters_components_location_and_reals():
    step = rc.EvolNoli(MESH).add("DEPL", np.ones((27, 3), int), inst=1)
    step["SIEF_ELNO"] = {"HEXA8": np.ones((8, 8, 6))}
    step["VARI_ELGA"] = {"QUAD4": np.ones((4, 4, 3, 2))}
    assert (step["DEPL"].components, step["DEPL"].dtype) == (("DX", "DY", "DZ"), float)
    assert (step["SIEF_ELNO"].location, step["SIEF_ELNO"].components[4]) == ("elno", "SIXZ")
    assert step["VARI_ELGA"].components == ("V1", "V2")
    assert step["VARI_ELGA"].support.parts[0].subpoints == 3


def test_whatever_add_overwrites_is_reported():
    result = heat()
    with pytest.warns(rc.ResuconvWarning, match="TEMP at order 0 is replaced"):
        result.add("TEMP", 9.0, inst=0.5)
    with pytest.warns(rc.ResuconvWarning, match="INST at order 0 changes from 0.5 to 0.6"):
        result.add("FLUX_NOEU", 9.0, order=0, inst=0.6)
    assert result.at(inst=0.6)["TEMP"]["TEMP"][0] == 9


@pytest.mark.parametrize(
    "options, message",
    [
        ({}, "inst= or order="),
        ({"order": 3}, "must rise"),
        ({"order": 8.5}, "integer"),
        ({"inst": float("nan")}, "nan"),
        ({"inst": "4"}, "real number"),
        ({"inst": 4, "INST": 5}, "twice"),
        ({"inst": 4, "iter_glob": True}, "integer"),
        ({"freq": 4}, "no parameter FREQ"),
    ],
)
def test_a_refused_step_leaves_no_trace(options, message):
    result = heat()
    with pytest.raises(rc.ResuconvError, match=message):
        result.add("TEMP", 0.0, **options)
    assert result.parameters == heat().parameters


def test_a_field_of_another_mesh_is_taken_only_if_the_geometry_is_the_same():
    result = heat()
    assert result.add("TEMP", rc.Field(box(skin=True), 1.0), inst=4)["TEMP"].mesh is MESH
    with pytest.raises(rc.InvalidError, match="differs from the mesh"):
        result.add("TEMP", rc.Field(box(), 1.0), inst=5)


def test_fourier_harmonics_of_one_number_differ_by_symmetry():
    result = rc.FourierElas(MESH)
    for symmetry in ("SYME", "ANTI"):
        result.add("DEPL", 0.0, nume_mode=1, type_mode=symmetry)
    assert result.at(nume_mode=1, type_mode="anti").order == 2
    with pytest.raises(rc.InvalidError, match="give order="):
        result.add("VITE", 0.0, nume_mode=1)


def test_parameters_of_ones_own():
    result = heat()
    result.declare_parameter("gain", complex)
    result.last.parameters["Gain"] = 3 + 4j
    assert result.at(gain=3 + 4.004j, precision=1e-3) is result.last
    assert result.parameters["GAIN"] == [None, None, None, 3 + 4j]
    assert "gain" not in result.first.parameters and result.first.parameters.get("GAIN", 1) == 1
    with pytest.raises(rc.NotFoundError, match="not set"):
        result.first.parameters["GAIN"]
    with pytest.raises(rc.InvalidError, match="another type"):
        result.declare_parameter("inst", int)


def test_a_parameter_of_a_plain_result_may_start_as_a_whole_number():
    result = rc.Result(MESH)
    result.add_step(speed=1)
    assert result.at(speed=1).order == 1
    result.add_step(speed=1.5)
    assert result.at(speed=1.0000001).order == 1 and result.parameter_types["SPEED"] is float


def test_deleting():
    result = heat()
    result.truncate(8)
    with pytest.raises(rc.NotFoundError, match="nearest"):
        result.truncate(5)
    gone = result.at(1)
    result.truncate(1)
    assert (result.orders, result.fields) == ([-2, 0], ["TEMP"])
    result.add("TEMP", 0.0, inst=9)
    with pytest.raises(rc.InvalidError, match="removed"):
        gone.write("never.med")
    for step in result:
        result.remove(step.order)
    with pytest.raises(rc.NotFoundError, match="no step"):
        result.at(inst=9)


@pytest.mark.parametrize(
    "clone", [rc.Result.copy, copy.copy, copy.deepcopy, lambda r: pickle.loads(pickle.dumps(r))]
)
def test_a_copy_is_independent(clone):
    result = heat()
    result.first.metadata["loads"] = ["flux"]
    other = clone(result)
    other.first.metadata["loads"].append("more")
    other.first.parameters["INST"] = -1
    other.references.add(rc.Reference(names="K"))
    del other.last["TEMP"]
    assert other.at(inst=-1) is other.first and result.at(inst=0) is result.first
    assert result.first.metadata == {"loads": ["flux"]}
    assert "TEMP" in result.last and not len(result.references)


def test_locate_finds_the_object_and_not_its_equals():
    result = heat()
    field = result.first["TEMP"]
    result.last["TEMP"] = field
    assert result.locate(field) == [("TEMP", result.first), ("TEMP", result.last)]
    assert result.locate(field * 1) == []


def test_restriction_renumbers_values_with_their_nodes():
    part = heat().restrict("LEFT")
    assert (part.mesh.n_nodes, part.mesh.n_cells) == (18, 4)
    assert np.array_equal(part.last["TEMP"]["TEMP"], part.mesh.points[:, 0] + 3)
    assert not part.at(1)["FLUX_ELGA"].support.is_partial
    with pytest.warns(rc.ResuconvWarning, match="FLUX_ELGA left out"):
        assert heat().restrict("TOP").fields == ["TEMP"]


def test_another_type_takes_over_the_time_and_loses_no_parameter():
    modes = heat().astype("mode-meca")
    assert modes.parameters.keys() == {"NUME_ORDRE", "NUME_MODE", "FREQ"}
    assert modes.at(freq=3.0).parameters["NUME_MODE"] == 7 and "TEMP" in modes
    assert heat().astype(rc.MultElas).at(inst=3.0).order == 7
    both = rc.Result(MESH)
    both.add_step(inst=1.0, freq=50.0)
    assert both.astype("DynaHarmo").first.parameters == {"INST": 1.0, "FREQ": 50.0}


def test_references_follow_orders():
    result = heat()
    plain, stiff = rc.Reference("dynamique", ["K", "M"]), rc.Reference(names=["K2", "M"])
    result.references.add(plain)
    result.references.add(stiff, [1])
    result.references.add(damped := rc.Reference(names=["K2", "M", "C"]), [7])
    result.references.add(probe := rc.Reference("MESURE", "GAUGES"), 0)
    assert [result.references.at(n) for n in result.orders] == [plain, probe, damped, damped]
    assert result.references.at(0, kind="dynamique").names == ("K", "M", "")
    other = result.copy()
    assert other.references == result.references
    assert result[:3].references.at(7) == plain
    result.truncate(7)
    assert (result.references.at(7), other.references.at(7)) == (plain, damped)
    with pytest.raises(rc.NotFoundError, match="no INTERF_DYNA reference"):
        result.references.at(1, kind="INTERF_DYNA")
    with pytest.raises(rc.InvalidError, match="at most 1"):
        rc.Reference("MESURE", ["A", "B"])


def test_repr_tells_what_is_held_and_keeps_names_as_text():
    result = heat()
    result.add("<b>\x1b", 0.0, order=7, custom=True)
    text, html = repr(result), result._repr_html_()
    assert "<EvolTher 'heat', 4 steps>" in text and "0, 0.5, 2, 3" in text
    assert "FLUX, FLUY, FLUZ on the Gauss points of 4 of 12 cells, at 1 step" in text
    assert "\x1b" not in text + html and "&lt;b&gt;" in html


def test_the_model_needs_only_numpy():
    script = (
        "import sys, numpy; before = set(sys.modules); import resuconv.result.retype\n"
        "print(*{m.split('.')[0] for m in set(sys.modules) - before} - sys.stdlib_module_names)"
    )
    found = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert set(found.stdout.split()) - {"numpy"} == {"resuconv"}, found.stderr
