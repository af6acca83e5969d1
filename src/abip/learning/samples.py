"""The user's data, checked, and laid out as the columns of a model."""

import math
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, hstack, issparse

from abip.arrays import MAX_INDEX, Floats
from abip.errors import ModelError, SettingsError

Samples: TypeAlias = "Floats | csr_array[np.float64]"  # one in each row
SPARSE_BELOW = 0.2  # an array with a smaller share of nonzeros is better kept sparse than centred
LARGEST = 1e50  # of data or a weight, and of a weight's inverse: products of several must not overflow


def read_training(given_x: Any, given_y: Any, fit_intercept: Any) -> tuple[Samples, Floats, NDArray[Any]]:
    """`X`, the means taken out of it, and `y`. Only an intercept allows centring, and only of dense data."""
    if not isinstance(fit_intercept, bool | np.bool_):
        raise SettingsError(f"fit_intercept must be True or False, not {fit_intercept!r}")
    X, y = read_samples(given_x), _array("y", given_y)
    samples, features = X.shape
    if y.shape not in ((samples,), (samples, 1)):
        raise ModelError(f"y has shape {y.shape}, but X calls for ({samples},)")
    if not (fit_intercept and isinstance(X, np.ndarray)):
        return X, np.zeros(features), y.reshape(-1)
    means = X.mean(axis=0)
    return X - means, means, y.reshape(-1)


def read_samples(given: Any) -> Samples:
    """May share its memory with `given`, and so must not be changed."""
    array: Any = given if issparse(given) else _array("X", given)
    if array.ndim != 2 or 0 in array.shape:
        raise ModelError(f"X has shape {array.shape}, but needs samples in rows and features in columns")
    if not isinstance(array, np.ndarray):
        matrix = csr_array(array)
        return csr_array((real("X", matrix.data), matrix.indices, matrix.indptr), shape=matrix.shape)
    numbers = real("X", array)
    return csr_array(numbers) if np.count_nonzero(numbers) < SPARSE_BELOW * numbers.size else numbers


def real(name: str, array: NDArray[Any]) -> Floats:
    if array.dtype.kind not in "biufO":
        raise ModelError(f"{name} must hold real numbers, not {array.dtype}")
    try:
        numbers = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{name} is not numeric: {error}") from None
    largest = np.max(np.abs([numbers.min(initial=0), numbers.max(initial=0)]))
    if not np.isfinite(largest):
        raise ModelError(f"{name} holds a NaN or an infinity")
    if largest > LARGEST:
        raise ModelError(f"{name} holds a number of size {largest:.3g}; rescale it to below {LARGEST:g}")
    return numbers


def read_weight(name: str, weight: Any) -> float:
    if isinstance(weight, bool) or not isinstance(weight, Real) or not 0 < float(weight) < math.inf:
        raise SettingsError(f"{name} must be a positive number, not {weight!r}")
    if not 1 / LARGEST <= float(weight) <= LARGEST:
        raise SettingsError(f"{name} must lie between {1 / LARGEST:g} and {LARGEST:g}, not {weight!r}")
    return float(weight)


def with_ones(X: Samples) -> Samples:
    """Appends the feature whose coefficient is the intercept."""
    ones = np.ones((X.shape[0], 1))
    return np.hstack([X, ones]) if isinstance(X, np.ndarray) else hstack([X, csr_array(ones)], format="csr")


def times(matrix: Any, vector: Floats) -> Floats:
    return np.asarray(matrix @ vector)


def squared_norms(X: Samples) -> Floats:
    """Of each feature."""
    if isinstance(X, np.ndarray):
        return np.asarray(np.einsum("ij,ij->j", X, X))
    return times(csr_array((X.data**2, X.indices, X.indptr), shape=X.shape).T, np.ones(X.shape[0]))


def by_columns(X: Any) -> "csc_array[np.float64]":
    """Of a dense array, keeps the zeros: that is several times as fast as SciPy's search for them."""
    if not isinstance(X, np.ndarray):
        return csc_array(X)
    if X.size > MAX_INDEX:
        raise ModelError(f"X has more than {MAX_INDEX} entries")
    rows, columns = X.shape
    index, start = np.tile(np.arange(rows, dtype=np.int32), columns), np.arange(columns + 1, dtype=np.int32)
    return csc_array((X.ravel("F"), index, start * rows), shape=(rows, columns))


def _array(name: str, given: Any) -> NDArray[Any]:
    try:
        return np.asarray(given)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{name} is not an array: {error}") from None
