"""Damaged tables give a table or our error; well-formed ones give exactly their values."""

import contextlib
import random

import numpy as np
import pytest

import resuconv as rc
from tests.formats.table.test_dialects import SAME
from tests.formats.table.test_sources import ASTER, TABLEAU

pytestmark = pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")

PIECES = [bytes([byte]) for byte in b',;\t |"\n\r#-.eD019aK()[]%\x00\x1f\x0c\xe9\xff'] + [
    b"\n\n", b"#DEBUT_TABLE\n", b"\xc2\xa0", b"\xe2\x80\xa8", b"nan", b"9" * 400, b'""', b"R R\n",
]  # fmt: skip
OPTIONS = [{}] * 6 + [
    {"delimiter": "blank"}, {"delimiter": ";"}, {"decimal": ","}, {"header": 0}, {"header": 2},
    {"names": ["A", "B", "C"]}, {"encoding": "utf-16"},
]  # fmt: skip


def damaged(rng):
    data = bytearray(rng.choice([*SAME.values(), ASTER, TABLEAU]).encode())
    for _ in range(rng.choice([1, 2, 4, 12])):
        start = rng.randrange(len(data) + 1)
        data[start : start + rng.choice([0, 0, 1, 1, 5, 30])] = rng.choice([b"", *PIECES])
    return data


@pytest.mark.parametrize("seed", range(2))
def test_damage_never_raises_a_foreign_error(tmp_path, seed):
    rng, path, read = random.Random(seed), tmp_path / "t.csv", 0
    for _ in range(250):
        path.write_bytes(damaged(rng))
        with contextlib.suppress(rc.ResuconvError):
            for table in rc.read_tables(path, **rng.choice(OPTIONS)):
                read += 1
                for name in table:
                    assert len(table.text(name)) == table.n_rows
                    with contextlib.suppress(rc.InvalidError):
                        assert np.isfinite(table.numbers(name)).all()
    assert read > 50


def spelled(rng):
    """Random columns, and the text of a random way to save them."""
    delimiter = rng.choice([",", ", ", ";", "\t", " ", "   "])
    decimal = "." if "," in delimiter else rng.choice(".,")
    count = rng.choice([1, 2, 5, 30])
    names = rng.sample(["X", "INST", "Temp", "a", "flux_1", "m", "R", "s"], rng.randint(2, 5))
    columns = {}
    for name in names:
        form = rng.choice(["{:.0f}", "{:.1f}", "{:.2f}", "{:.5E}", "{!r}"])
        columns[name] = [form.format(rng.uniform(-9, 300)) for _ in range(count)]
    cells = [[cell.replace(".", decimal) for cell in column] for column in columns.values()]
    if rng.random() < 0.3:
        names, cells = ["NOEUD", *names], [[f"N{n}" for n in range(count)], *cells]
    quote = rng.choice(["{}", "{}", '"{}"']).format
    lines = [delimiter.join(map(quote, row)) for row in [names, *zip(*cells, strict=True)]]
    for _ in range(rng.randrange(3)):
        lines.insert(rng.randrange(len(lines) + 1), rng.choice(["", "# note 1, 2; 3"]))
    title = rng.choice([[], ["Results"], ["Essai du 12/03, voie 2", ""], ["Probe data of run A"]])
    return columns, "\n".join([*title, *lines])


@pytest.mark.parametrize("seed", range(2))
def test_any_dialect_gives_the_exact_values(tmp_path, seed):
    rng, path = random.Random(seed), tmp_path / "t.csv"
    for _ in range(100):
        columns, text = spelled(rng)
        path.write_text(text)
        table = rc.read_table(path)
        for name, cells in columns.items():
            assert table.numbers(name).tolist() == list(map(float, cells)), text
