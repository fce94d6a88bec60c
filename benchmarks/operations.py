"""How PERM_CHAM scales: `python -m benchmarks.operations [--cells N]`."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable

import numpy as np

import resuconv as rc
from samples.make.vessel import belt


def fastest(*jobs: Callable[[], object], rounds: int = 3) -> list[float]:
    """The best processor time of each job, run in turn so that they share the machine's moods."""
    times = np.empty((rounds, len(jobs)))
    for turn, index in np.ndindex(times.shape):
        start = time.process_time()
        jobs[index]()
        times[turn, index] = time.process_time() - start
    return times.min(axis=0).tolist()


def swap(cells: int) -> Callable[[], object]:
    """The job of swapping two parts of that many cells in all, numbered at random."""
    part = belt(20, 25, max(1, cells // 1000))
    random, shift = np.random.default_rng(0), np.array([5.0, 0, 0])
    hexa = part.blocks["HEXA8"].connectivity
    order = random.permutation(2 * len(hexa))
    mesh = rc.Mesh(
        np.concatenate([part.points, part.points + shift]),
        {"HEXA8": np.concatenate([hexa, hexa + part.n_nodes])[order]},
        cell_groups={"A": order < len(hexa), "B": order >= len(hexa)},
    )
    state = rc.EvolNoli(mesh)
    state.add("DEPL", mesh.points, inst=0.0)
    state.add("SIEF_ELGA", random.random((mesh.n_cells, 8, 6)), inst=0.0)
    moves = [rc.Move("A", "B", shift), rc.Move("B", "A", -shift)]
    return lambda: [field.arrays() for field in rc.perm_cham(state, state, moves).last.values()]


def perm_cham(cells: int) -> None:
    """Against a tenth of the cells."""
    small, large = fastest(swap(cells // 10), swap(cells))
    print(f"\nPERM_CHAM, {cells // 10} cells: {small:.2f} s; {cells} cells: {large:.2f} s")
    print(f"  ratio {large / small:.1f}")


def main() -> None:
    """Print the ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=500_000)
    perm_cham(parser.parse_args().cells)


if __name__ == "__main__":
    main()
