"""From mixed lists of cells and arrays, as other programs store them, to meshes and results.

A reader describes its file as `Frame`s of `Piece`s; `results.assemble` does the rest.
"""
