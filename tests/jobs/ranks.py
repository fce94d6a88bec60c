"""Splitting a result as a parallel Code_Aster run does."""

from dataclasses import dataclass

import h5py
import numpy as np

import resuconv as rc
from resuconv.mesh.submesh import extract
from resuconv.result.restriction import restricted

STEP = "-0000000000000000001" * 2


@dataclass
class Split:
    """Each rank has the cells that touch a node that it owns."""

    whole: rc.Result
    owners: np.ndarray

    def __post_init__(self):
        mesh, self.parts = self.whole.mesh, []
        lists = [block.node_lists() for block in mesh.blocks.values()]
        for rank in range(self.owners.max() + 1):
            mine = [np.logical_or.reduceat(self.owners[n] == rank, at[:-1]) for n, at in lists]
            cells = np.flatnonzero(np.concatenate(mine))
            self.parts.append(extract(mesh, mesh.nodes_of_cells(cells), cells))
        self.results = [restricted(self.whole, part) for part in self.parts]

    def ghosts(self, rank):
        return self.owners[self.parts[rank].nodes] != rank

    def joints(self, rank, names="{} {}"):
        """(name, other rank, pairs of nodes from 1) for each joint of a rank."""
        for other in set(range(len(self.parts))) - {rank}:
            here, there = self.parts[rank].nodes, self.parts[other].nodes
            for receiver, sender in ((rank, other), (other, rank)):
                nodes = np.intersect1d(here, there)
                if len(nodes := nodes[self.owners[nodes] == sender]):
                    pairs = np.stack([here.searchsorted(nodes), there.searchsorted(nodes)], 1)
                    yield names.format(receiver, sender), other, pairs + 1

    def write(self, folder, *, numbers=None, joints=None):
        """`numbers` is "labels" or "field"; `joints` is the pattern of their names."""
        paths = [folder / f"run_{rank}.rmed" for rank in range(len(self.parts))]
        for rank, (path, part) in enumerate(zip(paths, self.parts, strict=True)):
            part.mesh.node_labels = rc.Labels(
                None, None, part.nodes if numbers == "labels" else None
            )
            self.results[rank].write(path)
            with h5py.File(path, "r+", libver=("v108", "v108")) as file:
                if numbers == "field":
                    _put_numbers(file, part)
                for name, other, pairs in self.joints(rank, joints) if joints else ():
                    _put_joint(file.create_group(f"JNT/{part.mesh.name}/{name}"), other, pairs)
        return paths


def _put_joint(joint, other, pairs):
    joint.attrs["DOM"] = np.int32(other)
    joint.create_group(STEP).attrs.update(NDT=np.int32(-1), NOR=np.int32(-1))
    joint[f"{STEP}/NOE.NOE/COR"] = pairs.astype(np.int32).ravel()


def _put_numbers(file, part):
    field = file.create_group("CHA/Numerotation Globale")
    blank = np.bytes_(" " * 16)
    field.attrs.update(MAI=np.bytes_(part.mesh.name), NCO=1, TYP=24, NOM=blank, UNI=blank)
    field.create_group(STEP).attrs.update(NDT=-1, NOR=-1, PDT=0.0, RDT=-1, ROR=-1)
    field.create_group(f"{STEP}/NOE").attrs["PFL"] = np.bytes_("MED_NO_PROFILE_INTERNAL")
    values = field.create_group(f"{STEP}/NOE/MED_NO_PROFILE_INTERNAL")
    values.attrs.update(NBR=len(part.nodes), NGA=1)
    values["CO"] = part.nodes.astype(np.int32)
