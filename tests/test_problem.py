import numpy as np
import pytest
import scipy.sparse as sp

from abip import AbipError, Problem

GOOD = {
    "A": [[1, 2]],
    "c": [1, 1],
    "row_lower": [0],
    "row_upper": [1],
    "column_lower": [0, 0],
    "column_upper": [1, 1],
}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": [[1, np.nan]]}, "A holds a NaN"),
        ({"A": [["a", "b"]]}, "A is not a matrix"),
        ({"A": [1, 2]}, "A is not a matrix"),
        ({"c": [1]}, r"c has shape \(1,\), but A calls for \(2,\)"),
        ({"c": [1, np.inf]}, "c holds inf at index 1"),
        ({"row_upper": [np.nan]}, "row_upper holds nan at index 0"),
        ({"maximize": "false"}, "maximize must be True or False"),
        ({"row_names": None}, "row_names must be a list of strings"),
        ({"column_names": [1, 2]}, "column_names must be a list of strings"),
        ({"column_names": ["x"]}, "column_names has 1 entries"),
    ],
)
def test_arrays_that_do_not_fit_are_named(change, message):
    with pytest.raises(AbipError, match=message):
        Problem(**GOOD | change)


def test_arrays_are_copied_and_tidied():
    matrix = sp.coo_array(([1.0, 2.0, 0.0], ([0, 0, 0], [0, 0, 1])), shape=(1, 2))
    upper = np.array([1e20, 1e19])
    problem = Problem(**GOOD | {"A": matrix, "column_upper": upper})
    assert problem.A.data.tolist() == [3]
    assert problem.column_upper.tolist() == [np.inf, 1e19]
    assert upper[0] == 1e20
    with pytest.raises(ValueError, match="read-only"):
        problem.c[0] = 5
