"""A damaged file gives a result or a ResuconvError, and nothing else."""

import contextlib
import random
import re

import pytest

import resuconv as rc
from tests.formats.aster.test_mail import PLATE
from tests.formats.borrowed.test_tecplot import CDB, SHARING
from tests.formats.calculix.test_frd import FRD
from tests.formats.ideas.test_unv import GROUPS, MESH, transient
from tests.formats.judge import NO_UNEXPECTED_WARNING, as_grid, reported
from tests.meshes import box, zoo

pytestmark = NO_UNEXPECTED_WARNING

WORDS = [b"", b"0", b"-1", b"3", b"99999999999", b"9" * 30, b"1e999", b"nan", b"x", b"..", b"\xff"]
TEXTS = {
    "a.mail": PLATE,
    "a.pvd": '<VTKFile type="Collection"><Collection><DataSet timestep="0" part="0" file="a.vtu"/>'
    '<DataSet timestep="1.5" part="0" file="a.vtu"/></Collection></VTKFile>',
    "a.series": '{"files": [{"name": "a.vtu", "time": 0}, {"name": "a.vtu", "time": 1.5}]}',
    "a.xdmf": """<Xdmf><Domain><Grid Name="m"><Topology Type="Mixed" Dimensions="2">
<DataItem Dimensions="8" DataType="Int" Precision="4">4 0 1 2 2 2 0 1</DataItem></Topology>
<Geometry Type="XY"><DataItem Dimensions="3 2">0 0 1 0 0 1</DataItem></Geometry></Grid>
<Grid Name="b"><Topology Type="2DCoRectMesh" Dimensions="2 3"/><Geometry Type="ORIGIN_DXDY">
<DataItem>0 0</DataItem><DataItem>1 1</DataItem></Geometry></Grid>
<Grid GridType="Collection" CollectionType="Temporal"><Grid><Time Value="1"/>
<xi:include xpointer="xpointer(//Grid[@Name='m'][1]/*[self::Topology or self::Geometry])"/>
<Attribute Name="T" Center="Node"><DataItem ItemType="HyperSlab"><DataItem>0 2 3</DataItem>
<DataItem Dimensions="6">1 2 3 4 5 6</DataItem></DataItem></Attribute></Grid></Grid>
</Domain></Xdmf>""",
}
TEXTS |= {"a.frd": FRD, "a.unv": MESH + GROUPS + transient(2), "a.dat": SHARING, "a.cdb": CDB}
BY_VTK = {"a.vtu": True, "text.vtu": False, "a.vtk": True, "text.vtk": False}
BY_US = ["a.msh", "a.inp", "a.bdf", "a.e", "ours.vtu", "ours.pvd", "ours.xdmf", "ours.vtkhdf"]


def damaged(data, chance):
    words = re.split(rb"([\w.+-]+)", data)
    for _ in range(chance.choice([1, 1, 2, 4])):
        rank, kind = chance.randrange(len(words)), chance.random()
        if kind < 0.6:
            words[min(rank | 1, len(words) - 1)] = chance.choice(WORDS)
        elif kind < 0.75:
            words[rank] = chance.choice(words)
        elif kind < 0.9:
            words[rank] = bytes(
                b if chance.random() < 0.9 else chance.randrange(256) for b in words[rank]
            )
        else:
            words = words[: rank + 1]
    return b"".join(words)


def load(path):
    results = rc.read_all(path)
    return [field.values for result in results for step in result for field in step.values()]


@pytest.mark.parametrize("name", [*TEXTS, *BY_VTK, *BY_US])
def test_fuzzing_gives_a_result_or_our_error(tmp_path, capfd, name, fuzz_rounds):
    grid, path = as_grid(zoo(["TRIA3", "TETRA10", "POLYHEDRON"])), tmp_path / name
    grid.save(tmp_path / "a.vtu")
    with reported():
        if name in TEXTS:
            path.write_text(TEXTS[name], "utf-8")
        elif name in BY_VTK:
            grid.save(path, binary=BY_VTK[name])
        else:
            heat = rc.EvolTher(box(1, 1, 1, skin=True))
            heat.add("TEMP", 20.0, inst=1.0).write(path)
        load(path)
        whole, chance = path.read_bytes(), random.Random(name)
        for _ in range(fuzz_rounds):
            path.write_bytes(damaged(whole, chance))
            with contextlib.suppress(rc.ResuconvError):
                load(path)
    assert capfd.readouterr() == ("", "")
