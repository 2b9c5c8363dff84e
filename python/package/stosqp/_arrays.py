"""Checks of the user's numbers, and the bytes that they cross to the extension module as."""

from __future__ import annotations

import math
import numbers
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Shape: TypeAlias = tuple[int, ...]
Matrix: TypeAlias = Any
"""A NumPy array or any of SciPy's sparse types, which have no supertype in common."""
Unchecked: TypeAlias = Any
"""What the user has given, before it is known to be of any type."""
Triplets: TypeAlias = tuple[Array, Indices, Indices]
"""The values, rows and columns of a matrix's entries. Repeated entries add up."""

FLOAT = np.dtype(np.float64)


def floats(name: str, value: object) -> Array:
    """Any array of real numbers as float64. An error calls it `name`."""
    try:
        array = np.asarray(value)
        # NumPy would read None as NaN, parse text, and drop an imaginary part.
        if array.dtype.kind in "fiub" or (array.dtype.kind == "O" and None not in array.flat):
            return array.astype(FLOAT, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be an array of real numbers: {error}") from None
    raise TypeError(f"{name} must be an array of real numbers, and is {value!r:.80}")


def shaped(name: str, value: object, shape: Shape) -> Array:
    """As `floats`, for an array that must have this shape, apart from axes of length 1."""
    array = floats(name, value)
    if array.shape == shape:
        return array
    if [size for size in array.shape if size != 1] != [size for size in shape if size != 1]:
        raise ValueError(f"{name} has shape {array.shape}, and needs {shape}")
    return array.reshape(shape)


def vector(name: str, value: object) -> Array:
    """As `floats`, for a vector of any length. A number is a vector of one entry."""
    array = np.atleast_1d(floats(name, value))
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}, and must be a vector")
    return array


def packed(name: str, value: object) -> bytes:
    """A vector as the extension module takes it."""
    if type(value) is np.ndarray and value.dtype is FLOAT and value.ndim == 1:
        return value.tobytes()
    return vector(name, value).tobytes()


def refuse_nan(name: str, array: Array) -> None:
    if np.isnan(array).any():
        raise ValueError(f"`{name}[{np.flatnonzero(np.isnan(array))[0]}]` is NaN")


def whole(name: str, value: object, least: int = 0) -> int:
    """A whole number that fits 64 bits, which may be written as a float: 1e6."""
    if not isinstance(value, numbers.Real):
        raise TypeError(f"`{name}` must be a whole number, and is {value!r:.80}")
    number: Any = value
    if not (least <= number < 2**64 and number == int(number)):
        raise ValueError(f"`{name}` is {value}, and must be a whole number of at least {least}")
    return int(number)


def batch_size(batch: float) -> float:
    size = float(batch)
    if not size > 0:
        raise ValueError(f"`batch` is {batch}; ask for 1 or more")
    return size


def finite_or_nan(value: float | None) -> float:
    return float(value) if value is not None and math.isfinite(value) else math.nan


def is_sparse(matrix: object) -> bool:
    """Whether it is from scipy.sparse, which is slow to import."""
    return hasattr(matrix, "tocoo")


def lower_triangle(matrix: Matrix) -> Triplets:
    """The entries of a dense or sparse square matrix, once it is made symmetric."""
    matrix = (matrix + matrix.T) / 2
    if not is_sparse(matrix):
        rows, columns = np.nonzero(np.tril(matrix))
        return matrix[rows, columns], rows.astype(np.int64), columns.astype(np.int64)
    entries = matrix.tocoo()
    below = entries.row >= entries.col
    rows, columns = entries.row[below].astype(np.int64), entries.col[below].astype(np.int64)
    return entries.data[below].astype(FLOAT), rows, columns


def unpacked(triplets: tuple[bytearray, bytearray, bytearray], mirror: bool) -> Triplets:
    """The entries from the extension module. To `mirror` adds the upper triangle to a lower one."""
    values = np.frombuffer(triplets[0])
    rows, columns = (np.frombuffer(indices, np.int64) for indices in triplets[1:])
    if not mirror:
        return values, rows, columns
    off = rows != columns
    join = np.concatenate
    return join([values, values[off]]), join([rows, columns[off]]), join([columns, rows[off]])


def symmetric(triplets: tuple[bytearray, bytearray, bytearray], size: int) -> csr_array:
    from scipy.sparse import csr_array

    values, rows, columns = unpacked(triplets, mirror=True)
    return csr_array((values, (rows, columns)), shape=(size, size))
