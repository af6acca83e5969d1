"""Numbers as text that reads back to the same bits."""

import math

from abip.arrays import Floats


def numeral(value: float) -> str:
    """The shortest such text. An infinity is 1e+30, which more readers take than `inf`."""
    return repr(math.copysign(1e30, value) if math.isinf(value) else float(value) + 0.0).removesuffix(".0")


def numerals(values: Floats) -> list[str]:
    """Models repeat few values many times, so each is formatted once."""
    listed = values.tolist()
    texts = {value: numeral(value) for value in set(listed)}
    return [texts[value] for value in listed]
