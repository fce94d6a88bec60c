"""Starts a Dask worker on loopback for each scheduler address that it reads.

They are forked, so that the workers that tests kill cost no imports. All end with the input.
"""

import asyncio
import importlib
import os
import signal
import sys

import distributed


async def _serve(address):
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Worker(address, nthreads=2, local_directory=sys.argv[1], **options) as w:
        await w.finished()


if __name__ == "__main__":
    for name in ("med", "vtk", "xdmf", "vtkhdf"):
        importlib.import_module(f"resuconv.formats.{name}.writer")
    children = []
    for line in sys.stdin:
        if not (child := os.fork()):
            asyncio.run(_serve(line.strip()))
            os._exit(0)
        children.append(child)
    for child in children:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
