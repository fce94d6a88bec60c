"""AFFE's rules, and Code_Aster's own reference values."""

import numpy as np
import pytest

import resuconv as rc
from tests.meshes import box

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")

MESH = box(2, 1, 1)
MOTION = {"DX": "X", "DY": 0, "DZ": 0}


def uniform(result, name="TEMP"):
    return [float(step[name].values[0, 0]) for step in result]


def test_the_closing_example_of_the_manual_read_by_medcoupling(mc, tmp_path):
    instants = rc.real_list(0, (5e-3, 10), (5e-2, 9), (4, 79), (6, 20))
    ramp = rc.TabulatedFunction("INST", [0, 0.5, 2, 10], [20, 25, 54, 134], right="LINEAIRE")
    source = rc.FunctionField(MESH, {"TEMP": ramp})
    heat = rc.affe(rc.EvolTher(MESH, "TEMPE"), "TEMP", source, inst=instants, nume_fin=20)
    assert (len(instants), heat.orders, heat.last.time) == (119, list(range(1, 21)), 0.05)
    heat.write(tmp_path / "heat.med")
    steps = mc.MEDFileFields(str(tmp_path / "heat.med"))["TEMPE___TEMP"]
    assert (len(steps), steps.getTimeSteps()[-1]) == (20, (20, 20, 0.05))
    assert steps[20, 20].getUndergroundDataArray().getValues() == [20.5] * MESH.n_nodes


def test_zzzz332a():
    x = [0, 0.5, 0.3, 0.1, 0.1, 0.45, 0.55, 0.15]
    y = [0, 0.1, 0.45, 0.5, 0.05, 0.15, 0.6, 0.65]
    z = [0, 0.05, 0.1, 0.15, 0.8, 0.75, 0.7, 0.85]
    state = rc.EvolVarc(rc.Mesh(np.c_[x, y, z]))
    rc.affe(state, "NEUT", {"X1": "INST * X * Y * Z"}, inst=[0, 1, 2])
    expected = np.array([0, 0.0025, 0.0135, 0.0075, 0.004, 0.050625, 0.231, 0.082875])
    for inst in range(3):
        np.testing.assert_allclose(state.at(inst=inst)["NEUT"]["X1"], inst * expected, rtol=1e-10)


def test_ssnl111a():
    instants = [0, 1, 2, 3, 3.81, 4, 5]
    bars = {
        "B1": [0, 150, 330, 330, 330, 330, 0],
        "B2": [0, 0, 0, 220, 310, 330, 0],
        "B3": [0, 0, 0, 110, 290, 330, 0],
    }
    mesh = rc.Mesh(np.arange(6.0), node_groups={"B1": [0, 1], "B2": [2, 3], "B3": [4, 5]})
    source = rc.FunctionField(mesh)
    for bar, values in bars.items():
        source.assign(bar, {"TEMP": rc.TabulatedFunction("INST", instants, values)})
    heat = rc.affe(rc.EvolTher(mesh), "TEMP", source, inst=instants, nume_init=1, nume_fin=7)
    assert heat.parameters == {"NUME_ORDRE": list(range(1, 8)), "INST": instants}
    stresses = {1: (-200, 100, 100), 2: (-440, 220, 220), 3: (-220, 0, 220), 4: 0, 5: 0}
    for inst, expected in stresses.items():
        temperature = heat.at(inst=inst)["TEMP"]["TEMP"][::2]
        np.testing.assert_allclose(-2 * (temperature - temperature.mean()), expected)


def test_positions_pick_instants_and_nothing_is_sorted():
    heat = rc.affe(rc.EvolTher(MESH), "temp", "INST", inst=[5, 6, 7], nume_init=2, nume_fin=99)
    rc.affe(heat, "TEMP", "INST", inst=[1, 7 + 1e-12])
    assert (heat.orders, uniform(heat)) == ([1, 2, 3, 4], [6, 7, 1, 7 + 1e-12])


def test_a_match_is_replaced_with_a_warning_and_takes_the_new_instant():
    heat = rc.affe(rc.EvolTher(MESH), "TEMP", 1, inst=[1, 2])
    rc.affe(heat, "FLUX_NOEU", ["X", 0, 0], inst=2)
    with pytest.warns(rc.ResuconvWarning, match=r"order 2 \(INST = 2.0, now 2.01\).*precision"):
        rc.affe(heat, "TEMP", "INST", inst=[2.01, 3, 3.001], precision=0.02, criterion="absolu")
    assert heat.parameters["INST"] == [1, 2.01, 3, 3.001]
    assert uniform(heat) == [1, 2.01, 3, 3.001]
    assert heat.at(inst=2.01)["FLUX_NOEU"].components == ("FLUX", "FLUY", "FLUZ")
    with pytest.raises(rc.InvalidError, match="matches orders 3, 4"):
        rc.affe(heat, "TEMP", 0, inst=3, precision=1e-2)


def test_order_numbers():
    motion = rc.affe(rc.DynaTrans(MESH), "DEPL", "INST", inst=[0.5, 1.5], order=[0, 10])
    rc.affe(motion, "VITE", "2 * INST", order=[0, 10])
    rc.affe(motion, "VITE", 7, inst=2)
    assert (motion.orders, uniform(motion, "VITE")) == ([0, 10, 11], [1, 3, 7])


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (1, {}, "give inst="),
        (1, {"inst": [3, 4, 3]}, "repeats 3.0"),
        (1, {"inst": []}, "at least one"),
        (1, {"inst": np.nan}, "finite"),
        (1, {"inst": "3"}, "numbers"),
        (1, {"inst": [3], "nume_init": 0}, "counted from 1"),
        (1, {"inst": [3, 4], "nume_init": 3}, "nothing is left"),
        (1, {"freq": 3}, "takes no freq"),
        (1, {"order": 0}, "must come after 2"),
        (1, {"order": [3, 4], "inst": 5}, "2 numbers for 1 step"),
        (1, {"inst": 3, "precision": -1}, "precision"),
        (1, {"inst": 3, "modele": 5}, "name of a Code_Aster concept"),
        (1, {"inst": 3, "excit": {"CHARGE": "c", "FONC": "f"}}, "keyword of excit"),
        ("1 / (INST - 4)", {"inst": [2, 3, 4]}, "component TEMP.*inf at INST = 4"),
        ("EPAIS", {"inst": 3}, "needs a value for EPAIS"),
        (rc.TabulatedFunction("X", [0, 0.9], [0, 1]), {"inst": 3}, "not defined at X = 1"),
        ([1, 2, 3], {"inst": 3}, "fit neither"),
        ([np.nan] * 12, {"inst": 3}, "12 of the values"),
        (None, {"inst": 3}, "numbers"),
        (rc.FunctionField(box(), {"TEMP": 1}), {"inst": 3}, "differs from the mesh"),
        (1, {"inst": [3, 2]}, "is replaced"),
    ],
)
def test_an_error_changes_nothing(values, options, message):
    heat = rc.affe(rc.EvolTher(MESH), "TEMP", "INST", inst=[1, 2])
    before = heat.parameters
    with pytest.raises((rc.InvalidError, rc.ResuconvWarning), match=message):
        rc.affe(heat, "TEMP", values, **({"modele": "mo"} | options))
    assert (heat.parameters, uniform(heat)) == (before, [1, 2])


def test_values_are_taken_at_the_call():
    heat, array = rc.EvolTher(MESH), np.ones(12, int)
    source = rc.FunctionField(MESH, {"TEMP": "X + INST"})
    for k in (2, 3):
        rc.affe(heat, "TEMP", lambda X: X + k, inst=k)  # noqa: B023
    rc.affe(heat, "TEMP", array, inst=4)
    rc.affe(heat, "TEMP", source, inst=5)
    array[:] = 0
    source.assign(None, {"TEMP": 0})
    assert uniform(heat) == [2, 3, 1, 5]
    assert heat.at(inst=4)["TEMP"].values.dtype == np.float64


def test_names_of_loads_and_state_variables():
    loads = rc.affe(rc.EvolChar(MESH), "PRES", "X", inst=0, location="cell")
    rc.affe(loads, "FVOL_3D", {"fx": [1, 2], "FY": 0, "FZ": -9}, inst=0)
    assert loads.last["PRES"]["PRES"].tolist() == [0.25, 0.75]
    assert loads.last["FVOL_3D"]["FX"].tolist() == [1, 2]
    assert rc.affe(loads, "COEF_H", 5, inst=0).last["COEF_H"].components == ("H",)
    with pytest.raises(rc.NotFoundError, match="no field named 'TEMP'"):
        rc.affe(loads, "TEMP", 1, inst=0)
    with pytest.raises(rc.InvalidError, match="neutral"):
        rc.affe(loads, "PRES", {"X1": 1}, inst=1)
    with pytest.raises(rc.InvalidError, match=r"functions for TEMP.*not X1"):
        rc.affe(rc.EvolVarc(MESH), "TEMP", {"X1": "X"}, inst=0)
    assert rc.affe(rc.EvolVarc(MESH), "HYDR_ELNO", "X", inst=0).last["HYDR_ELNO"].location == "elno"
    with pytest.raises(rc.InvalidError, match="cannot fill a MODE_FLAMB"):
        rc.affe(rc.ModeFlamb(MESH), "DEPL", 0, nume_mode=1)


def test_a_frequency_is_both_freq_and_inst():
    response = rc.affe(rc.DynaHarmo(MESH), "DEPL", ["FREQ", "1j * INST"], freq=[5, 2])
    assert response.at(freq=2)["DEPL"].values[0].tolist() == [2, 2j]


def test_load_cases():
    cases = rc.affe(rc.MultElas(MESH), "DEPL", MOTION, nom_cas="Wind", excit="gust")
    rc.affe(cases, "DEPL", MOTION)
    rc.affe(cases, "FORC_NODA", MOTION, nom_cas="WIND")
    assert cases.parameters["NOM_CAS"] == ["Wind", None]
    assert [list(step) for step in cases] == [["DEPL", "FORC_NODA"], ["DEPL"]]
    assert [step.metadata for step in cases] == [
        {"EXCIT": [{"CHARGE": "gust", "TYPE_CHARGE": "FIXE_CSTE"}]},
        {},
    ]
    with pytest.raises(rc.InvalidError, match="needs a value for INST"):
        rc.affe(cases, "DEPL", "INST", nom_cas="Snow")


def test_harmonics_and_damped_modes_always_append():
    harmonics = rc.affe(rc.FourierTher(MESH), "TEMP", 1, nume_mode=0)
    rc.affe(harmonics, "TEMP", 2, nume_mode=0)
    rc.affe(harmonics, "TEMP", 3, nume_mode=0, type_mode="anti")
    assert harmonics.parameters["TYPE_MODE"] == ["SYME", "SYME", "ANTI"]
    damped = rc.affe(rc.ModeMecaC(MESH), "DEPL", 1j, nume_mode=1, amor_reduit=0.02)
    rc.affe(damped, "DEPL", 2j, nume_mode=1)
    assert damped.parameters["AMOR_REDUIT"] == [0.02, None]


def test_a_mode_is_found_where_it_is_held():
    modes = rc.affe(rc.ModeMeca(MESH), "DEPL", 2, nume_mode=2, freq=20)
    rc.affe(modes, "DEPL", 1, nume_mode=1, freq=0, axe="y")
    rc.affe(modes, "FORC_NODA", "FREQ", nume_mode=2, freq=21)
    assert dict(modes.first.parameters) == {"NUME_MODE": 2, "FREQ": 21, "TYPE_DEFO": "PROPRE"}
    assert (modes.first["FORC_NODA"]["DX"] == 21).all()
    static = modes.at(noeud_cmp=("ACCE", "Y")).parameters
    assert [static[k] for k in ("COEF_X", "COEF_Y", "COEF_Z", "TYPE_DEFO")] == [
        0,
        1,
        0,
        "ACCE_IMPO",
    ]
    with pytest.raises(rc.InvalidError, match="give nume_mode="):
        rc.affe(modes, "DEPL", 1, freq=5)


def test_context_spreads_in_evolutions_and_is_never_blanked():
    ramp = rc.TabulatedFunction("INST", [0, 1], [0, 2])
    heat = rc.affe(rc.EvolTher(MESH), "TEMP", 0, inst=0, cham_mater="steel")
    rc.affe(heat, "TEMP", 0, inst=1, modele="mo", excit={"charge": "flux", "fonc_mult": ramp})
    rc.affe(heat, "FLUX_NOEU", [0, "0"], inst=0)
    rc.affe(heat, "TEMP", 0, inst=2, modele="other", spread=False)
    assert heat.parameters["MODELE"] == ["mo", "mo", "other"]
    assert heat.parameters["CHAMPMAT"] == ["steel", None, None]
    assert heat.first.metadata["EXCIT"][0]["FONC_MULT"]["ORDONNEE"] == [0, 2]
    with pytest.warns(rc.ResuconvWarning, match="MODELE other becomes mo"):
        rc.affe(heat, "TEMP", 0, inst=3, modele="mo")
    state = rc.affe(rc.EvolVarc(MESH), "TEMP", 0, inst=0)
    assert rc.affe(state, "TEMP", 0, inst=1, modele="mo").parameters["MODELE"] == [None, "mo"]


def test_behaviour_and_internal_variables():
    with pytest.raises(rc.InvalidError, match="needs a model"):
        rc.affe(rc.EvolNoli(MESH), "VARI_ELGA", 0, inst=0)
    run = rc.affe(rc.EvolNoli(MESH), "DEPL", MOTION, inst=0, modele="mo")
    with pytest.warns(rc.ResuconvWarning, match="2 internal variables, but ELAS has 1"):
        rc.affe(run, "VARI_ELGA", {"V1": 0, "V2": 0}, inst=0)
    rc.affe(
        run, "VARI_ELGA", {"V1": 0, "V2": 0}, inst=1, comportement="vmis_isot_line", spread=False
    )
    rc.affe(run, "DEPL", MOTION, inst=2)
    laws = [step.metadata["COMPORTEMENT"][0]["RELATION"] for step in run]
    assert laws == ["ELAS", "VMIS_ISOT_LINE", "VMIS_ISOT_LINE"]


def test_dynamic_references():
    numbering = rc.Numbering(MESH, ["DX", "DY", "DZ"], name="dofs")
    mass = rc.AssembledMatrix(np.eye(36), numbering, name="M")
    modes = rc.affe(rc.ModeMeca(MESH), "DEPL", MOTION, nume_mode=1, matr_rigi="K", matr_mass=mass)
    with pytest.warns(rc.ResuconvWarning, match="not numbered as the matrices"):
        rc.affe(modes, "DEPL", {"DX": 1}, nume_mode=2, matr_mass=mass)
    assert modes.references.at(1) == rc.Reference("DYNAMIQUE", ("K", "M"), "dofs")
    assert modes.references.at(2).names == ("", "M", "")


def test_a_file_is_enriched_and_keeps_its_context(tmp_path):
    run = rc.affe(rc.EvolNoli(MESH), "DEPL", MOTION, inst=[0, 1], modele="mo", excit="pull")
    run.write(tmp_path / "run.med")
    again = rc.affe(rc.read(tmp_path / "run.med"), "DEPL", ["X * INST", 0, 0], inst=2)
    again.write(tmp_path / "run.med")
    final = rc.read(tmp_path / "run.med")
    assert final.first.metadata == run.first.metadata
    assert final.at(inst=2)["DEPL"]["DX"].tolist() == (2 * MESH.points[:, 0]).tolist()


def test_a_group_in_the_place_of_a_component_is_reported():
    rod = rc.Mesh([0.0, 1.0], node_groups={"TIP": [1], "TEMP": [0]})
    rc.affe(rc.EvolTher(rod), "TEMP", {"TEMP": 20}, inst=0)
    with pytest.warns(rc.ResuconvWarning, match="TIP is taken as a component.*FunctionField"):
        rc.affe(rc.EvolTher(rod), "TEMP", {"TIP": 20}, inst=0)
