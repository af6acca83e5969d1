"""How late the time limit and Ctrl-C take effect: python benchmarks/stopping.py MODEL SECONDS..."""

import json
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import abip


def interrupt(model: str, seconds: float) -> str:
    """Through the command line, from the signal until the process has written its point and gone."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "point.sol")
        command = [sys.executable, "-m", "abip", "solve", model, "--json", "-o", str(output)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            time.sleep(seconds)
            sent = time.monotonic()
            process.send_signal(signal.SIGINT)
            printed = process.communicate()[0]
        status = json.loads(printed)["status"] if printed else "while reading"
        delay = time.monotonic() - sent
        return f"Ctrl-C {delay:.2f} s late ({status}, exit {process.returncode}, written: {output.exists()})"


def main(model: str, *limits: str) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job's children would ignore it
    problem = abip.read(model)
    for limit in map(float, limits):
        result = abip.solve(problem, time_limit=limit)
        stage = [name for name in result.stage_seconds if name != "verify"][-1]
        late = f"limit {result.solve_seconds - limit:.2f} s late ({result.status}, reached {stage})"
        print(f"{limit:5g} s: {late}; {interrupt(model, limit + (problem.read_seconds or 0))}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
