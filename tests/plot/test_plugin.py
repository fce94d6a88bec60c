import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

import resuconv as rc
from tests.meshes import zoo
from tests.operations.postprocess.models import transient

# ParaView reads the MED file through the plugin, and the conversion with its own PVD reader.
SCRIPT = """
import json, runpy, sys
runpy.run_path(sys.argv[1])
import numpy as np
from paraview.simple import *
from vtkmodules.util.numpy_support import vtk_to_numpy

def arrays(source, time):
    source.UpdatePipeline(time)
    grid = source.GetClientSideObject().GetOutputDataObject(0)
    found = {"points": grid.GetPoints().GetData(), "types": grid.GetCellTypesArray()}
    found["cells"] = grid.GetCells().GetConnectivityArray()
    for data in (grid.GetPointData(), grid.GetCellData()):
        found |= {data.GetArrayName(n): data.GetArray(n) for n in range(data.GetNumberOfArrays())}
    return {name: vtk_to_numpy(array).tolist() for name, array in found.items()}

def times(source):
    source.UpdatePipelineInformation()
    return np.ravel(source.TimestepValues or []).tolist()

reader = OpenDataFile("in.rmed")
report = {"views": {}, "fields": list(reader.Fields)}
for view in reader.View.Available:
    reader.View = view
    converted = PVDReader(FileName=f"out.{view}.pvd")
    steps = [[arrays(s, time) for s in (reader, converted)] for time in times(reader) or [0.0]]
    report["views"][view] = {"times": times(reader), "steps": steps}
reader.View, reader.Fields = "run", ["DEPL"]
report["selected"] = list(arrays(reader, 1.5).items())
broken = ResuconvMEDReader(FileName="script.py")
broken.UpdatePipeline()
report["broken"] = broken.GetDataInformation().GetNumberOfPoints()
report["foreign"] = [m for m in ("click", "scipy", "pyvista") if m in sys.modules]
report["path"] = sys.path
with open("report.json", "w") as file:
    json.dump(report, file)
"""


@pytest.mark.filterwarnings("ignore::resuconv.ResuconvWarning")
def test_paraview_finds_the_values_that_convert_writes(program, cli, tmp_path):
    result = transient()
    rc.write([result, zoo()], tmp_path / "in.rmed")
    written = rc.convert(tmp_path / "in.rmed", tmp_path / "out.pvd")
    (tmp_path / "script.py").write_text(SCRIPT)
    plugin = cli("plugin", "--path").out.strip()
    assert plugin in cli("plugin").out
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        [pvpython := program("pvpython"), "script.py", plugin],
        cwd=tmp_path,
        # With our Python on the PATH, ParaView would take its packages for its own.
        env=environment | {"PATH": os.pathsep.join([os.path.dirname(pvpython), os.defpath])},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    report = json.loads((tmp_path / "report.json").read_text())
    assert list(report["views"]) == ["run", "run.gauss", "run.elno", "run.skin", "zoo"]
    assert len(written.series) == 2
    assert report["views"]["run.gauss"]["times"] == [0.5, 1.0, 2.0]
    for name, view in report["views"].items():
        for ours, theirs in view["steps"]:
            assert ours.keys() == theirs.keys()
            for array, values in ours.items():
                # Two Pythons may round differently what they compute; stored values are exact.
                at_gauss_points = name == "run.gauss" and array == "points"
                if at_gauss_points or array.endswith(("_mean", "_interpolated")):
                    np.testing.assert_allclose(values, theirs[array], rtol=1e-13, atol=1e-13)
                else:
                    np.testing.assert_equal(values, theirs[array])
    stress = report["views"]["run.gauss"]["steps"][2][0]["SIEF_ELGA"]
    assert np.array(stress)[:, 5].tolist() == result.last["SIEF_ELGA"]["SIXZ"].tolist()
    assert sorted(report["fields"]) == sorted(result.fields)
    selected = dict(report["selected"])
    assert selected["DEPL"] == result.at(inst=1.0)["DEPL"].values.tolist()
    assert "SIEF_ELGA_mean" not in selected
    assert (report["broken"], report["foreign"]) == (0, [])
    assert not {str(Path(m.__file__).parent.parent) for m in (rc, np)} & set(report["path"])
    assert "is not a MED file" in done.stderr
    assert "Traceback" not in done.stderr
