"""Nested dissection, by METIS."""

import sys
import threading
from pathlib import Path

import numpy as np

from abip.arrays import Indices
from abip.clock import Clock
from abip.linalg import cost
from abip.linalg.ordering.graph import Graph

# METIS cannot be interrupted. Beyond this predicted work it gets a process of its own, which can be killed.
UNINTERRUPTED_WORK = 4e8
POLL_SECONDS = 0.05

_lock = threading.Lock()  # METIS keeps its random numbers in one global state


def nested_dissection(graph: Graph, clock: Clock) -> Indices:
    """The nodes in the order of their elimination."""
    order = None
    if cost.dissection(graph.nodes, len(graph.adjacent)) > UNINTERRUPTED_WORK:
        order = _in_own_process(graph, clock)
    if order is None:
        from abip.linalg.ordering._metis import dissect

        with _lock:
            order = np.array(dissect(graph.start.astype(np.int64), graph.adjacent.astype(np.int64)), np.int32)
    clock.check()
    return order


def _in_own_process(graph: Graph, clock: Clock) -> Indices | None:
    """`None` where no interpreter can be started, as in a frozen application."""
    import subprocess
    from concurrent.futures import ThreadPoolExecutor, wait

    if getattr(sys, "frozen", False) or not sys.executable:
        return None
    command = [sys.executable, "-I", "-S", str(Path(__file__).with_name("_metis.py")), *sys.path]
    request = np.concatenate([[graph.nodes], graph.start, graph.adjacent], dtype=np.int64)
    try:
        child = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
    except OSError:
        return None
    with ThreadPoolExecutor(1) as pool:
        reply = pool.submit(child.communicate, request.tobytes())
        try:
            while wait([reply], POLL_SECONDS).not_done:
                clock.check()
        finally:
            child.kill()
    clock.check()
    output = reply.result()[0]
    return np.frombuffer(output, np.int32) if len(output) == 4 * graph.nodes else None
