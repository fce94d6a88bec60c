"""The peer, through MEDCoupling.

`peer_medcoupling.py IN FOLDER` writes a VTU for each step, and one for each cloud of Gauss points
or of the cells' nodes. `peer_medcoupling.py IN` prints the history of DEPL at the fifth node.
"""

import sys
from pathlib import Path

import medcoupling


def history(source):
    for step in medcoupling.MEDFileFieldMultiTS(source, "resu____DEPL"):
        print(step.getTime()[-1], *step.getUndergroundDataArray().getTuple(4))


def _on_cloud(field, clouds):
    """MEDCoupling writes to VTU only what lies on nodes or on cells."""
    location = field.getTypeOfField()
    if location not in clouds:
        places = field.getLocalizationOfDiscr()
        clouds[location] = medcoupling.MEDCouplingUMesh.Build0DMeshFromCoords(places)
        clouds[location].setName("points")
    nodal = medcoupling.MEDCouplingFieldDouble(medcoupling.ON_NODES)
    nodal.setMesh(clouds[location])
    nodal.setArray(field.getArray())
    nodal.setName(field.getName())
    return nodal


def convert(source, folder):
    cells, clouds = medcoupling.MEDFileMesh.New(source).getMeshAtLevel(0), {}
    names = medcoupling.GetAllFieldNames(source)
    for number, iteration, _ in medcoupling.GetAllFieldIterations(source, names[0]):
        files = {}
        for name in names:
            step = medcoupling.MEDFileField1TS(source, name, number, iteration)
            (location,) = step.getTypesOfFieldAvailable()
            field = step.getFieldOnMeshAtLevel(location, cells)
            field.setMesh(cells)
            if location in (medcoupling.ON_NODES, medcoupling.ON_CELLS):
                files.setdefault("mesh", []).append(field)
            else:
                files.setdefault(location, []).append(_on_cloud(field, clouds))
        for label, fields in files.items():
            path = Path(folder, f"{label}_{number}.vtu")
            medcoupling.MEDCouplingFieldDouble.WriteVTK(str(path), fields)


if __name__ == "__main__":
    (convert if len(sys.argv) > 2 else history)(*sys.argv[1:])
