"""The call of METIS. As a script it orders one graph from standard input, and so it imports nothing of abip.

The arguments are the module search path. The input is the number of nodes, `start` and `adjacent`, as 64-bit
integers; the output is the order, as 32-bit ones.
"""

import sys
from array import array
from typing import Any

if __name__ == "__main__":
    sys.path[:] = sys.argv[1:]

import pymetis


def dissect(start: Any, adjacent: Any) -> Any:
    return pymetis.nested_dissection(pymetis.CSRAdjacency(start, adjacent))[0]


if __name__ == "__main__":
    numbers = memoryview(sys.stdin.buffer.read()).cast("q")
    split = numbers[0] + 2
    sys.stdout.buffer.write(array("i", dissect(numbers[1:split], numbers[split:])).tobytes())
