"""OpenFOAM, EnSight, CGNS and Fluent, through VTK's readers in the child process.

Each format is a `VtkReader`, which lives in the child. `frames` is the caller's side.
"""
