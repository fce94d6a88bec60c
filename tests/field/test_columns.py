import pytest

from resuconv.field.columns import TIMES, find_column


@pytest.mark.parametrize(
    "name", ["INST", "Temps (s)", "Fréquence [Hz]", "Fre\u0301quence", "flow-time", "Time Value"]
)
def test_a_time_column_is_found_however_it_is_spelled(name):
    assert find_column(["X", name, "Temp"], TIMES) == name


def test_accents_count_neither_in_names_nor_in_spellings():
    assert find_column(["Épaisseur"], "epaisseur") == "Épaisseur"
    assert find_column(["NOEUD"], "nœud") == "NOEUD"
    assert find_column(["Température"], TIMES) is None
