"""Reading other programs' files, against PyVista and meshio.

python -m benchmarks.foreign [CELLS_PER_EDGE]
"""

import sys
import tempfile
from multiprocessing import Process
from pathlib import Path

from benchmarks.measure import compare, report

STEPS = 10
OURS = "import resuconv; [f.values for s in resuconv.read({!r}) for f in s.values()]"
THEIRS = {
    "run.pvd": "import pyvista; r = pyvista.get_reader({!r})\n"
    "for t in r.time_values: r.set_active_time_value(t); r.read()",
    "0.vtu": "import pyvista; pyvista.read({!r})",
    "mesh.msh": "import meshio; meshio.read({!r}, 'gmsh')",
    "mesh.inp": "import meshio; meshio.read({!r})",
    "mesh.bdf": "import meshio; meshio.read({!r})",
}


def make(folder, size):
    import meshio
    import numpy as np
    import pyvista

    grid = pyvista.ImageData(dimensions=(size + 1,) * 3).to_hexahedra()
    for step in range(STEPS):
        grid["U"] = np.sin(grid.points * (step + 0.1))
        grid.save(folder / f"{step}.vtu")
    entries = "".join(f'<DataSet timestep="{n}" file="{n}.vtu"/>' for n in range(STEPS))
    (folder / "run.pvd").write_text(
        f'<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>'
    )
    mesh = meshio.Mesh(grid.points, {"hexahedron": grid.cell_connectivity.reshape(-1, 8)})
    mesh.write(folder / "mesh.msh", "gmsh", binary=False)
    mesh.write(folder / "mesh.inp")
    mesh.write(folder / "mesh.bdf")


def main(size=60):
    with tempfile.TemporaryDirectory() as folder:
        # Elsewhere, since a command's peak memory starts from that of this process.
        maker = Process(target=make, args=(Path(folder), size))
        maker.start()
        maker.join()
        for name, theirs in THEIRS.items():
            other = theirs.split()[1].rstrip(";")
            scripts = {"resuconv": OURS, other: theirs}
            path = str(Path(folder, name))
            commands = {k: [sys.executable, "-c", v.format(path)] for k, v in scripts.items()}
            report(f"{name}, {size**3} HEXA8", compare(commands), other)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
