import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import resuconv as rc
from resuconv import _F, crea_resu
from tests.operations.dynamics.models import line, stacked
from tests.paths import ROOT

MESH = line(2)
TEMP = rc.FunctionField(MESH, {"TEMP": "20 + X * INST"})
DEPL = rc.Field(MESH, [1.0, 2.0], "DX")
PLATE = rc.Mesh([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], {"QUAD4": [[0, 1, 2, 3]]})
SPRING = rc.AssembledMatrix([[5, -5], [-5, 5]], rc.Numbering(MESH, "DX"), name="K")


def affe(kind, name, occurrences, **more):
    return crea_resu(OPERATION="AFFE", TYPE_RESU=kind, NOM_CHAM=name, AFFE=occurrences, **more)


def run(operation, kind, *occurrences, **more):
    return crea_resu(OPERATION=operation, TYPE_RESU=kind, **{operation: occurrences}, **more)


def heat(*inst):
    return affe("EVOL_THER", "TEMP", _F(CHAM_GD=TEMP, INST=inst))


def motion():
    result = rc.DynaTrans(MESH)
    result.add("DEPL", DEPL, inst=1.0)["VITE"] = 10 * DEPL
    return result


@pytest.mark.parametrize(("factor", "field"), [("AFFE", "CHAM_GD"), ("CHAM_GD", "CHAM_NO")])
def test_the_example_of_the_manual(factor, field):
    instants = np.concatenate([np.linspace(0, 5e-3, 11), np.linspace(0.01, 0.05, 9), [0.1, 0.15]])
    function = rc.TabulatedFunction("INST", [0, 0.5, 2, 10], [20, 25, 54, 134])
    occurrence = _F(
        **{field: rc.FunctionField(MESH, {"TEMP": function})}, LIST_INST=instants, NUME_FIN=20
    )
    result = crea_resu(
        operation="affe", type_resu="evol_ther", nom_cham="temp", **{factor: (occurrence,)}
    )
    assert (result.orders, result.last.time) == (list(range(1, 21)), 0.05)
    assert_allclose(result.last["TEMP"].values, 20.5)


@pytest.mark.parametrize(
    ("kind", "keywords", "parameters"),
    [
        ("EVOL_ELAS", _F(INST=2, MODELE="mo", CHAM_MATER="ma"), {"MODELE": "mo", "CHAMPMAT": "ma"}),
        ("EVOL_NOLI", _F(LIST_INST=[1, 2, 3], NUME_INIT=2, NUME_FIN=2), {"INST": 2}),
        ("MULT_ELAS", _F(NOM_CAS="WIND", CHARGE="gust"), {"NOM_CAS": "WIND", "EXCIT": "gust"}),
        ("FOURIER_ELAS", _F(NUME_MODE=2), {"NUME_MODE": 2, "TYPE_MODE": "SYME"}),
        ("MODE_MECA", _F(NUME_MODE=3, FREQ=5, AXE="Y"), {"FREQ": 5, "COEF_Y": 1}),
        ("MODE_MECA_C", _F(NUME_MODE=1, AMOR_REDUIT=0.1), {"AMOR_REDUIT": 0.1}),
        ("DYNA_TRANS", _F(INST=1, CARA_ELEM="ca"), {"CARAELEM": "ca"}),
        ("DYNA_HARMO", _F(LIST_FREQ=[4]), {"FREQ": 4}),
    ],
)
def test_affe_of_each_type(kind, keywords, parameters):
    result = affe(kind, "DEPL", _F(CHAM_GD=DEPL, **keywords))
    assert (result.kind, result.orders) == (kind, [1])
    assert parameters.items() <= dict(result.first.parameters).items()


def test_affe_records_loads_behaviour_and_matrices():
    law, load = _F(RELATION="VMIS_ISOT_LINE"), _F(CHARGE="pull", TYPE_CHARGE="SUIV")
    occurrences = [_F(CHAM_GD=DEPL, INST=n, MODELE=f"m{n}") for n in (1, 2)]
    result = affe("EVOL_NOLI", "DEPL", occurrences, EXCIT=load, COMPORTEMENT=law)
    assert result.parameters["MODELE"] == ["m1", "m2"]
    for step in result:
        assert step.metadata["EXCIT"] == [load]
        assert step.metadata["COMPORTEMENT"][0]["RELATION"] == "VMIS_ISOT_LINE"
    modes = affe(
        "MODE_MECA", "DEPL", _F(CHAM_GD=DEPL, NUME_MODE=1), MATR_RIGI=SPRING, MATR_MASS="M"
    )
    assert modes.references.at(1).names == ("K", "M", "")


def test_reuse_changes_the_result_in_place_or_not_at_all():
    result = heat(0, 1)
    with pytest.warns(rc.ResuconvWarning, match="replaced"):
        again = affe(
            "EVOL_THER", "TEMP", _F(CHAM_GD=5, INST=[1.01, 2], PRECISION=0.1), reuse=result
        )
    assert again is result
    assert result.parameters["INST"] == [0, 1.01, 2]
    late_error = (_F(CHAM_GD=TEMP, INST=3), _F(CHAM_GD="1 / X", INST=4))
    with pytest.raises(rc.InvalidError, match=r"AFFE \(occurrence 2\)"):
        affe("EVOL_THER", "TEMP", late_error, RESULTAT=result)
    assert len(result) == 3


def test_asse():
    parts = _F(RESULTAT=heat(0, 1)), _F(RESULTAT=heat(0, 2), TRANSLATION=5)
    result = run("ASSE", "EVOL_THER", *parts)
    assert result.parameters["INST"] == [0, 1, 5, 7]
    assert stacked(result, "TEMP")[:, 1, 0].tolist() == [20, 21, 20, 22]


def test_ecla_pg():
    source = rc.EvolNoli(PLATE)
    for inst in (1.0, 2.0):
        source.add("VARI_ELGA", [inst * np.arange(4)], inst=inst)
    keywords = _F(RESU_INIT=source, MODELE_INIT=PLATE, NOM_CHAM="VARI_ELGA", INST=2, SHRINK=0.5)
    result = run("ECLA_PG", "EVOL_NOLI", keywords)
    assert (result.orders, result.last["VARI_ELGA"]["V1"][::4].tolist()) == ([2], [0, 2, 4, 6])
    assert result.mesh.points[:, 0].min() == pytest.approx(0.125)


def test_perm_cham_changes_resu_final():
    rods = rc.Mesh([0.0, 1, 5, 6], {"SEG2": [[0, 1], [2, 3]]}, cell_groups={"A": [0], "B": [1]})
    initial, final = rc.EvolNoli(rods), rc.EvolNoli(rods)
    for inst in (1.0, 2.0):
        initial.add("DEPL", inst * np.arange(1, 5), inst=inst)
    final.add("DEPL", np.zeros(4), inst=0.0)
    move = _F(GROUP_MA_INIT="A", GROUP_MA_FINAL="B", TRAN=(5.01, 0, 0), PRECISION=0.1)
    meshes = {"MAILLAGE_INIT": rods, "MAILLAGE_FINAL": rods}
    results = {"RESU_INIT": initial, "RESU_FINAL": final, "reuse": final}
    assert run("PERM_CHAM", "EVOL_NOLI", move, INST_INIT=1, **results, **meshes) is final
    assert final.first["DEPL"]["DX"].tolist() == [0, 0, 1, 2]


def test_shuffles_in_place_do_not_pile_up():
    rods = rc.Mesh([0.0, 1, 5, 6], {"SEG2": [[0, 1], [2, 3]]}, cell_groups={"A": [0], "B": [1]})
    core, field, loads = rc.EvolNoli(rods), rc.Field(rods, [1.0, 2, 3, 4], "DX"), []
    core.add("DEPL", field.with_loader(lambda: loads.append(1) or field.arrays()), inst=0.0)
    move = _F(GROUP_MA_INIT="A", GROUP_MA_FINAL="B", TRAN=(5, 0, 0))
    for _ in range(8):
        run("PERM_CHAM", "EVOL_NOLI", move, RESU_INIT=core, RESU_FINAL=core)
    assert (core.first["DEPL"]["DX"].tolist(), len(loads)) == ([1, 2, 1, 2], 2)


def test_a_block_as_asterstudy_writes_it():
    with pytest.warns(rc.ResuconvWarning, match="IDENTIFIER .* no effect"):
        first = affe("EVOL_THER", ("TEMP",), _F(CHAM_GD=(TEMP,), INST=(1.0,)), identifier="7:1")
    result = run("ASSE", ("EVOL_THER",), _F(RESULTAT=(first,), TRANSLATION=(2.0,)))
    assert (result.last.time, result.last["TEMP"]["TEMP"].tolist()) == (3, [20, 21])


def test_a_transient_that_was_guessed_to_be_modes():
    source = motion().astype("MODE_MECA")
    source.guess = "of its name"
    with pytest.warns(rc.ResuconvWarning, match="taken as instants"):
        load = run("KUCV", "EVOL_CHAR", _F(RESU_INIT=source, MATR_AMOR=SPRING, INST=1))
    assert load.last["FORC_NODA"]["DX"].tolist() == [-50, 50]


def test_prol_rtz():
    keywords = _F(
        MAILLAGE_FINAL=rc.Mesh([[1.9, 0, 0], [0, 2.1, 0], [2.3, 0, 5]]),
        TABLE=rc.Table({"INST": [0, 0, 1, 1], "COOR_X": [0, 0.2] * 2, "TEMP": [0, 0, 100, 300]}),
        REPERE="CYLINDRIQUE",
        ORIGINE=(2, 0, 0),
        AXE_Z=(0, 0, 1),
        LIST_INST=[1],
        PROL_GAUCHE="CONSTANT",
        PROL_DROITE="LINEAIRE",
    )
    assert_allclose(
        stacked(run("PROL_RTZ", "EVOL_THER", keywords), "TEMP").ravel(), [100, 200, 400]
    )
    with pytest.warns(rc.ResuconvWarning, match="PRECISION of PROL_RTZ has no effect"):
        run("PROL_RTZ", "EVOL_THER", keywords | _F(LIST_INST=None, PRECISION=0.1))


def test_prep_vrc():
    first = _F(CHAM_GD="INST * EPAIS", MODELE=PLATE, CARA_ELEM=rc.Shell(2.0), INST=[50])
    assert run("PREP_VRC1", "EVOL_THER", first).last["TEMP"]["TEMP"].tolist() == [-50, 0, 50]
    source = rc.EvolTher(PLATE)
    source.add("TEMP", [[0.0, -50, 50]] * 4, inst=0.0)
    second = _F(EVOL_THER=source, MODELE="mo", CARA_ELEM=_F(EPAIS=0.1, COQUE_NCOU=2), TOUT="OUI")
    step = run("PREP_VRC2", "EVOL_THER", second).last
    assert_allclose(step["TEMP"]["TEMP"], [-50, -25, 0, 0, 25, 50], atol=1e-12)
    assert step.parameters["MODELE"] == "mo"


def test_the_three_loads():
    common = _F(RESU_INIT=motion(), MATR_RIGI=SPRING, INST=1.01, PRECISION=0.1, CRITERE="ABSOLU")
    load = run("KUCV", "EVOL_CHAR", common | _F(MATR_AMOR=SPRING))
    assert load.last["FORC_NODA"]["DX"].tolist() == [-55, 55]
    load = run("CONV_RESU", "DYNA_TRANS", common | _F(NOM_CHAM_INIT="DEPL", COEF=-2))
    assert load.last["DEPL"]["DX"].tolist() == [-2, -4]
    assert load.references.at(1).names == ("K", "", "")
    forces = _F(
        CHARGE=[rc.NodalForce([1], fx="INST")], MATR_RIGI=SPRING, LIST_INST=[3], PRECISION=1
    )
    with pytest.warns(rc.ResuconvWarning, match="PRECISION of CONV_CHAR has no effect"):
        assert run("CONV_CHAR", "DYNA_TRANS", forces).last["DEPL"]["DX"].tolist() == [0, 3]


def thermal(**keywords):
    return affe("EVOL_THER", "TEMP", _F(CHAM_GD=TEMP) | keywords)


def converted(**keywords):
    return run("CONV_RESU", "EVOL_CHAR", _F(RESU_INIT=motion(), INST=1) | keywords)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: crea_resu(TYPE_RESU="EVOL_THER"), "needs the keyword OPERATION"),
        (lambda: crea_resu(OPERATION="AFE"), "OPERATION .* cannot be 'AFE'"),
        (lambda: crea_resu(OPERATION="AFFE", operation="ASSE"), "twice"),
        (lambda: crea_resu(OPERATION="ASSE"), "needs the keyword TYPE_RESU"),
        (lambda: crea_resu(OPERATION="ASSE", TYPE_RESU="EVOL_THER"), "needs the keyword ASSE"),
        (lambda: run("ASSE", "EVOL_ELAS", _F()), "TYPE_RESU .* cannot be 'EVOL_ELAS'"),
        (lambda: run("ASSE", "EVOL_THER", _F(), NOM_CHAM="TEMP"), "no keyword NOM_CHAM"),
        (lambda: run("ASSE", "EVOL_THER", _F(RESULTAT=motion())), "must be an EVOL_THER"),
        (lambda: run("ASSE", "EVOL_THER", _F(RESULTAT="a.med")), "must be a resuconv.Result"),
        (lambda: run("ASSE", "EVOL_THER", heat(0)), r"takes _F\("),
        (lambda: run("KUCV", "EVOL_CHAR", _F(), _F()), "one _F, not 2"),
        (lambda: run("KUCV", "EVOL_CHAR", _F(RESU_INIT=motion(), INST=1)), "keyword MATR_AMOR"),
        (lambda: thermal(), "needs one of the keywords INST, LIST_INST"),
        (lambda: thermal(LIST_INSTS=[1]), "did you mean LIST_INST"),
        (lambda: thermal(INST=1, LIST_INST=[1]), "INST and LIST_INST, which exclude"),
        (lambda: thermal(INST=[1, 2], NUME_FIN=1), "NUME_FIN of AFFE applies only to LIST_INST"),
        (lambda: thermal(INST=1, NOM_CAS="A"), "no keyword NOM_CAS"),
        (lambda: thermal(INST=1, NOM_CHAM="TEMP"), "NOM_CHAM exactly once"),
        (lambda: thermal(INST=1, MODELE=PLATE), "MODELE of AFFE is not the mesh"),
        (lambda: thermal(INST=1, CHAM_GD=20), "give the Mesh as MODELE"),
        (lambda: thermal(INST=1, CHAM_GD=heat(0)), r"takes one field, as in result.at\("),
        (lambda: affe("EVOL_THER", "TEMP", _F(), MATR_RIGI="K"), "takes no MATR_RIGI"),
        (lambda: affe("MODE_MECA", "DEPL", _F(CHAM_GD=DEPL)), "needs the keyword NUME_MODE"),
        (lambda: affe("EVOL_ELAS", "DEPL", _F(CHAM_GD=DEPL, INST=1), reuse=heat(0)), "not of TYPE"),
        (lambda: converted(MATR_RIGI=SPRING), "needs the keyword NOM_CHAM_INIT"),
        (lambda: converted(NOM_CHAM_INIT="DEPL"), "one of the keywords MATR_RIGI, NUME_DDL"),
        (lambda: converted(VITE_ONDE=1), "needs the keyword GROUP_NO_INTERF"),
    ],
)
def test_a_faulty_keyword_is_named(attempt, message):
    with pytest.raises(rc.ResuconvError, match=message):
        attempt()


def test_the_manual_lists_every_keyword_that_is_taken():
    root = ROOT
    table = "".join(re.findall(r"(?m)^\|.*", (root / "docs/crea-resu.md").read_text("utf-8")))
    source = "".join(
        p.read_text() for p in (root / "resuconv/operations/crea_resu/keywords").glob("*.py")
    )
    texts = re.findall(r'"([A-Z_0-9 {}a-z]+)"', source)
    words = {
        w for text in texts for w in text.split() if re.fullmatch(r"[A-Z][A-Z_0-9]+[A-Z0-9]", w)
    }
    assert len(words) > 80
    assert not words - set(re.findall(r"\w+", table.upper()))
