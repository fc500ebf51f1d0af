"""The first thing that a worker process runs. It must not import NumPy, whose threads it limits."""

import multiprocessing
import os
import subprocess
from contextlib import suppress
from pathlib import Path

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


def isolate(threads: int) -> int:
    """Limit threads, keep the solver off standard output, and tie its life to the parent's."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(threads)))
    os.dup2(2, 1)
    multiprocessing.current_process().daemon = False  # A solver may start processes of its own.
    with suppress(OSError):  # When memory runs out, Linux should kill this and not the driver.
        Path("/proc/self/oom_score_adj").write_text("1000")
    parent = multiprocessing.parent_process()
    assert parent is not None
    # The sentinel pipe closes when the parent ends, however it ends. The guard then kills this
    # process group. A thread could not do that while native code hangs holding the GIL.
    os.setsid()
    subprocess.Popen(["/bin/sh", "-c", "read line; kill -s KILL 0"], stdin=parent.sentinel)
    return os.getpid()
