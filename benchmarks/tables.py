"""Reading a large table in several dialects and layouts, and AFFE over many instants, as ratios.

Usage: python -m benchmarks.tables [ROWS]
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import resuconv as rc


def cpu(function, *arguments, **options):
    start = time.process_time()
    function(*arguments, **options)
    return time.process_time() - start


def tables(path, rows):
    values = np.random.default_rng(0).uniform(-100, 100, (rows, 5)).round(6)
    table = rc.Table(dict(zip(["X", "Y", "Z", "INST", "TEMP"], values.T, strict=True)))
    writing = cpu(table.write, path)
    base = cpu(np.loadtxt, path, delimiter=",", skiprows=1)
    print(f"{rows} rows of 5 numbers: numpy.loadtxt takes {base:.2f} s; writing, {writing:.2f} s")
    clean = path.read_text()
    forms = {
        "clean": clean,
        "semicolons, decimal commas": clean.replace(",", ";").replace(".", ","),
        "blanks": clean.replace(",", "  "),
        "a column of names": "NOEUD," + clean.replace("\n", "\nN1,")[:-3],
        "every cell quoted": '"' + clean.replace(",", '","').replace("\n", '"\n"')[:-1],
        "one empty cell": clean + "1,2,3,4,\n" + "1,2,3,4,5\n",
    }
    for name, text in forms.items():
        path.write_text(text)
        seconds = cpu(rc.read_table, path)
        print(f"  {name:28}{seconds:6.2f} s  {seconds / base:5.1f} x loadtxt on the clean file")


def layouts(path, rows):
    values = np.random.default_rng(0).normal(size=(rows, 3)).tolist()
    lines = [f"{n:8}{x:14.5E}{y:14.5E}{z:14.5E}\n" for n, (x, y, z) in enumerate(values, 1)]
    path.write_text("".join(lines))
    base = cpu(np.loadtxt, path)
    forms = {
        "CalculiX": (" displacements (vx,vy,vz) for set A and time  0.1E+01\n", "", rows),
        "Abaqus": ("Field Output reported at nodes\n Node Label  A  B  C\n------\n", "", rows),
        "Ansys": ("", " ***** POST1 NODAL LISTING *****\n NODE UX UY UZ\n", 40),
        "Code_Aster, Gauss points": (" ------>\n CHAMP PAR ELEMENT\n", " M1  SIXX SIYY SIZZ\n", 8),
    }
    for name, (title, header, size) in forms.items():
        sheets = (header + "".join(lines[start : start + size]) for start in range(0, rows, size))
        path.write_text(title + "".join(sheets))
        seconds = cpu(rc.read_table, path)
        print(f"  {name:28}{seconds:6.2f} s  {seconds / base:5.1f} x loadtxt on the bare rows")


def one_by_one(result, count):
    for inst in range(count):
        rc.affe(result, "TEMP", 20.0, inst=inst, modele="mo")


def affe(nodes):
    small = rc.Mesh([0.0, 1.0, 2.0])
    ways = {
        "one call": lambda n: rc.affe(rc.EvolTher(small), "TEMP", "X * INST", inst=range(n)),
        "a call for each": lambda n: one_by_one(rc.EvolTher(small), n),
    }
    for name, fill in ways.items():
        few, many = cpu(fill, 2000), cpu(fill, 20_000)
        print(f"AFFE, {name}: 20000 instants take {many:.2f} s, {many / few:.1f} x 2000 instants")
    heat = rc.EvolTher(rc.Mesh(np.random.default_rng(0).random((nodes, 3))))
    tracemalloc.start()
    seconds = cpu(rc.affe, heat, "TEMP", "20 + X * Y * INST", inst=range(100))
    peak = tracemalloc.get_traced_memory()[1] / (8 * nodes)
    print(f"AFFE of a formula, {nodes} nodes, 100 instants: {seconds:.2f} s, {peak:.1f} x one step")


if __name__ == "__main__":
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    with tempfile.TemporaryDirectory() as folder:
        tables(Path(folder) / "table.csv", size)
        layouts(Path(folder) / "print.txt", size)
    affe(size)
