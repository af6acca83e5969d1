from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from abip.io._draft import Draft

UPPER_HALF: bytes

class Parser:
    draft: Draft
    labels: list[bytes]
    maximize: bool
    offset: float
    trailing_line: int
    ambiguous_int_line: int
    def __init__(self, draft: Draft, pieces: Iterator[bytes]) -> None: ...
    def parse(self) -> None: ...
    def take_sides(self) -> NDArray[np.void]: ...
