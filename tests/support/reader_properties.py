"""What must hold of the readers for any bytes at all. The seeded tests and fuzz/readers.py share these."""

from contextlib import suppress
from unittest import mock

import numpy as np
from support.files import CASES, EXAMPLES, SHOP_RESULT, differences, shop

import abip
from abip.errors import FileError
from abip.io import source
from abip.io.limits import Limits
from abip.io.solutions import SOLUTION_WRITERS, read_solution
from abip.io.writing import write_model
from abip.verdict import verify

MAX_BYTES = 1e6  # a few compressed bytes can stand for any amount of text


def seeds(kind):
    if kind == "solution":
        return ["".join(lines(shop(), SHOP_RESULT)).encode() for lines in SOLUTION_WRITERS.values()]
    paths = sorted([*CASES.glob(f"*.{kind}*"), *EXAMPLES.glob(f"*.{kind}")])
    return [path.read_bytes() for path in paths]


def check(kind, data, folder):
    """Returns whether the bytes were accepted. Only a `FileError` may refuse them."""
    path = folder / f"input.{kind}"
    path.write_bytes(data)
    return _check_solution(path) if kind == "solution" else _check_model(path, 6 + len(data) % 250)


def _check_model(path, block_bytes):
    """The model does not depend on where the blocks end, and it survives both writers."""
    problem = _read(path)
    with mock.patch.object(source, "BLOCK_BYTES", block_bytes):
        again = _read(path)
    assert (problem is None) == (again is None)
    if problem is None:
        return False
    assert differences(problem, again) == []
    for kind in ("mps", "lp"):
        copy = path.with_name(f"copy.{kind}")
        try:
            renamed = write_model(problem, copy, kind)
        except FileError as error:
            assert "crossed or far-apart" in str(error)  # noqa: PT017
            continue
        allowed = {"row_names", "column_names"} if renamed else set()
        assert set(differences(problem, abip.read(copy))) <= allowed
    return True


def _read(path):
    with suppress(FileError):
        return abip.read(path, max_bytes=MAX_BYTES)


def _check_solution(path):
    try:
        claim = read_solution(shop(), path, Limits(max_bytes=MAX_BYTES))
    except FileError:
        return False
    if verify(shop(), claim.answer, 1e-6).holds:
        np.testing.assert_allclose(claim.answer.x, SHOP_RESULT.x, atol=1e-2)
    return True
