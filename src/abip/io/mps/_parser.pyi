import numpy as np
from numpy.typing import NDArray

from abip.io._draft import Draft
from abip.io._tables import Names
from abip.io.mps.outline import Outline

class Sets:
    names: Names

class Parser:
    draft: Draft
    row_names: Names
    rhs_sets: Sets
    range_sets: Sets
    bound_sets: Sets
    def __init__(self, draft: Draft, outline: Outline, fixed: bool) -> None: ...
    def feed(self, piece: bytes) -> None: ...
    def take_rows(self) -> NDArray[np.void]: ...
