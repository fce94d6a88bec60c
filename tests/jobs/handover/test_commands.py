"""The printed texts, run against stand-ins that note each call. These need no Code_Aster."""

import re
from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from tests.jobs.handover.models import block, plane, plate

GIVEN = ("mesh", "model", "mater", "cara", "behaviour", "stiffness", "mass")
FACES = ["TEMP=1,2,3", "--components", "TEMP_MIL,TEMP_INF,TEMP_SUP"]


def calls_of(text, result="resu"):
    """The keywords of each call, with the command's name under "". The text defines `result`."""
    calls, names = [], {name: name for name in GIVEN} | {"_F": dict}

    def command(name):
        return lambda **keywords: calls.append({"": name, **keywords}) or calls[-1]

    for name in ("LIRE_RESU", "LIRE_CHAMP", "LIRE_TABLE", "CREA_CHAMP", "CREA_RESU"):
        names[name] = command(name)
    exec(text, names)
    assert not calls or names[result][""] in ("LIRE_RESU", "CREA_RESU")
    return calls


def route(calls):
    words = (" ".join(c[k] for k in ("", "TYPE_CHAM", "OPTION") if k in c) for c in calls)
    return "; ".join(dict.fromkeys(words))


def from_map(quantity, laid):
    return f"LIRE_CHAMP CART_{quantity}; CREA_CHAMP {laid}; CREA_RESU"


@pytest.mark.parametrize(
    ("mesh", "words", "expected"),
    [
        (block(), ["TEMP=1"], "LIRE_RESU"),
        (block(), ["PRES=1"], "LIRE_RESU"),
        (block(), ["PRES=1", "--onto", "elno"], "LIRE_CHAMP ELNO_PRES_R; CREA_RESU"),
        (block(), ["PRES=1", "--onto", "node"], "LIRE_CHAMP NOEU_PRES_R; CREA_RESU"),
        (
            block(),
            ["PRES=1", "--onto", "node", "--group", "TOP"],
            "LIRE_CHAMP ELNO_PRES_R; CREA_RESU",
        ),
        (plane(), ["PRES=1"], from_map("PRES_R", "ELNO_PRES_R")),
        (plane(), ["PRES=1", "--onto", "node"], "LIRE_CHAMP ELNO_PRES_R; CREA_RESU"),
        (plate(True), ["PRES=1"], from_map("PRES_R", "ELNO_PRES_R")),
        (block(), ["FSUR_3D=1,2,3"], "LIRE_RESU"),
        (plane(), ["FSUR_2D=1,2"], from_map("FORC_R", "ELNO_FORC_R CHAR_MECA_FR1D2D")),
        (block(), ["FVOL_3D=1,2,3"], "LIRE_CHAMP NOEU_FORC_R; CREA_RESU"),
        (
            block(),
            ["FVOL_3D=1,2,3", "--group", "HALF"],
            from_map("FORC_R", "ELNO_FORC_R CHAR_MECA_FR3D3D"),
        ),
        (
            plane(),
            ["FVOL_2D=1,2", "--group", "HALF"],
            from_map("FORC_R", "ELNO_FORC_R CHAR_MECA_FR2D2D"),
        ),
        (block(), ["FLUN=1"], from_map("FLUN_R", "ELEM_FLUN_R CHAR_THER_FLUN_R")),
        (block(), ["VITE_VENT=1,2,3"], "LIRE_CHAMP NOEU_DEPL_R; CREA_RESU"),
        (block(), ["NEUT=1"], "LIRE_CHAMP NOEU_NEUT_R; CREA_RESU"),
        (block(), ["SIGM_ELGA=1,2,3,4,5,6"], "LIRE_CHAMP ELGA_SIEF_R; CREA_RESU"),
        (block(), ["DEPL=X,Y,Z", "--nom-cas", "A,B"], "LIRE_RESU"),
        (
            block(),
            ["DEPL=1j,0,0", "--freq", "5"],
            "LIRE_CHAMP NOEU_DEPL_R; CREA_CHAMP NOEU_DEPL_C; CREA_RESU",
        ),
        (plate(), FACES, "LIRE_RESU; CREA_RESU"),
    ],
)
def test_each_field_is_read_under_the_names_that_the_file_has(hand, mc, mesh, words, expected):
    calls = calls_of(hand(mesh, "--field", *words).text)
    assert route(calls) == expected
    named = {c["NOM_MED"] for c in calls if "NOM_MED" in c}
    named |= {each["NOM_CHAM_MED"] for c in calls for each in c.get("FORMAT_MED", ())}
    assert named == set(mc.GetAllFieldNames("out.med"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["TEMP=1", "--onto", "gauss"], "--onto node"),
        (["FLUN=1", "--onto", "node"], "--onto cell"),
        (["FVOL_3D=1,2,3", "--group", "HALF", "--onto", "node"], "--onto cell"),
        (["FVOL_2D=1,2", "--group", "HALF"], "acts on faces"),
        (["FLUX_ELGA=1,2,3"], "no field of that name"),
        (["MINE=1", "--custom", "--type", "evol_ther"], "no field of that name"),
        (["PRES=1", "--custom", "--type", "evol_ther"], "cannot hold it"),
        (["HYDR_ELNO=1", "--type", "evol_varc"], "HYDR_NOEU"),
        (["T_EXT=1", "--components", "HOT"], "no component HOT"),
        (["PRES=1j", "--type", "acou_harmo", "--freq", "5"], "ACOU_HARMO"),
        (["SIGM_NOEU=1j,0,0,0,0,0", "--freq", "5"], "only nodal DEPL"),
    ],
)
def test_no_call_is_printed_that_would_stop(hand, words, cause):
    text = hand(block(), "--field", *words).text
    assert "There is no command" in text and cause in text.replace("\n# ", " ")
    assert calls_of(text) == []


@pytest.mark.parametrize(
    ("field", "kind"), [("FORC_NODA.FZ=1", "EVOL_CHAR"), ("EPSA_ELNO=1,2,3,0,0,0", "EVOL_VARC")]
)
def test_a_field_is_read_into_the_type_that_applies_it(hand, field, kind):
    assert calls_of(hand(block(), "--field", field).text)[0]["TYPE_RESU"] == kind


def test_no_call_is_printed_for_a_traction_on_shells(hand):
    assert calls_of(hand(plate(), "--field", "FSUR_3D=1,2,3").text) == []


def test_half_of_an_exchange_is_not_applied(hand):
    assert "AFFE_CHAR_THER" not in hand(block(), "--field", "T_EXT=1").text
    assert "AFFE_CHAR_THER" in hand(None, "--field", "COEF_H=1", "--append").text


def test_a_restart_and_modes_get_their_context(hand):
    (call,) = calls_of(hand(block(), "--field", "VARI_ELGA=1,2").text)
    assert (call["TYPE_RESU"], call["COMPORTEMENT"], call["CHAM_MATER"]) == (
        "EVOL_NOLI",
        "behaviour",
        "mater",
    )
    (call,) = calls_of(
        hand(block(), "--field", "DEPL=X,Y,Z", "--type", "mode_meca", "--freq", "3").text
    )
    assert (call["MATR_RIGI"], call["MATR_MASS"]) == ("stiffness", "mass")


@pytest.mark.parametrize(
    ("name", "variable"),
    [
        ("wind load", "wind_load"),
        ("mesh", "resu"),
        ("c", "resu"),
        ("f", "f"),
        ("2nd", "r2nd"),
        ("CREA_RESU", "resu"),
    ],
)
def test_concepts_have_short_names_of_their_own(hand, name, variable):
    words = "--field", "FLUN=INST", "--field", "FVOL_3D=1,2,3", "--inst-range", "0:110:1"
    text = hand(block(), *words, "--name", name).text
    assert len(calls_of(text, variable)[-1]["AFFE"]) == 111
    assert (f"is named {variable} here" in text) == (name != variable)
    lists = [f"{each}_110" for each in re.findall(r"(?m)^(\w+) = \[None", text)]
    concepts = lists + re.findall(r"(?m)^(\w+) = CREA_RESU\((?!reuse)", text)
    assert len(set(concepts)) == len(concepts) == 4 and max(map(len, concepts)) <= 8


def test_a_name_that_was_cut_to_fit_is_read_as_it_was_cut(hand, mc):
    hand(block(), "--field", "TEMP=1", "--name", "transient_a")
    text = hand(None, "--field", "TEMP=2", "--name", "transient_b", "--append").text
    (read,) = calls_of(text, "transient_b")[0]["FORMAT_MED"]
    stored = mc.MEDFileField1TS("out.med", read["NOM_CHAM_MED"])
    assert stored.getUndergroundDataArray().getMinValueInArray() == 2


def test_one_of_several_meshes_is_named(hand):
    assert "NOM_MED" not in hand(block(), "--field", "TEMP=1").text
    assert (
        "NOM_MED='plate'" in hand(plate(), "--field", "PRES=1", "--name", "wind", "--append").text
    )


def test_later_versions(hand):
    texts = [
        hand(plane(), "--field", "FLUN=1", *v).text
        for v in ([], ["--aster", "16.7"], ["--aster", "17"])
    ]
    assert texts[0] == texts[1] and "NOM_CHAM" in calls_of(texts[0])[-1]
    last = calls_of(texts[2])[-1]
    assert "NOM_CHAM" not in last and last["AFFE"][0]["NOM_CHAM"] == "FLUN"
    assert "PREP_VARC" in calls_of(hand(plate(), "--field", *FACES, "--aster", "16").text)[-1]
    assert "from 14" in hand(plane(), "--field", "FLUN=1", "--aster", "latest", code=2).err


def test_comm_saves_the_text_and_harms_no_other_file(hand, cli):
    text = hand(block(), "--field", "TEMP=1", "--comm", "study/read.comm").text
    assert Path("study/read.comm").read_text() == text
    Path("out.med").unlink()
    for taken in ("mesh.med", "out.med", "study"):
        hand(block(), "--field", "TEMP=1", "--comm", taken, code=2)
    outcome = cli(
        "import", "--mesh", "mesh.med", "--field", "TEMP=1", "-o", "a.pvd", "--comm", "a.comm"
    )
    assert outcome.code == 2 and "MED" in outcome.err
    assert sorted(path.name for path in Path().iterdir()) == ["mesh.med", "study"]


def test_layers_go_to_a_table_whose_cells_follow_the_types_of_med(tmp_path):
    shells = [rc.Shell(0.2, 1, groups="REST"), rc.Shell(0.4, 2, groups="HALF")]
    heat = rc.prep_vrc1(plate(), "INST + EPAIS", shells, inst=[1, 2])
    calls = calls_of(rc.write_for_aster(heat, tmp_path / "heat.med"))
    assert route(calls) == "LIRE_TABLE; CREA_CHAMP ELEM_TEMP_R PREP_VRC; CREA_RESU"
    tables = (tmp_path / "heat.layers.txt").read_text().split("#DEBUT_TABLE\n")[1:]
    assert len(tables) == 2
    rows = {
        (row[:8], int(row.split()[1])): float(row.split()[2])
        for row in tables[1].splitlines()[2:-1]
    }
    assert len(rows) == 4 * 6 + 2 * 3
    np.testing.assert_allclose([rows["M4      ", 6], rows["M5      ", 1]], [2.2, 1.9])
