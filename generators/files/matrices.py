"""Matrices: Matrix Market, and dense ones as text, .npy or .npz."""

import io
import math
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from scipy import sparse

from generators.files import limits
from generators.files.limits import require_at_most
from generators.files.lists import counts, require_count
from generators.files.terms import Terms, cut_instance, noted
from generators.files.text import Text, parse
from harness import InputError, Instance, Problem
from harness.problem import Matrix

BANNER = r"%%MatrixMarket\W+matrix\W+(\w+)\W+(\w+)\W+([\w-]+)"
NPY, NPZ = b"\x93NUMPY", b"PK\x03\x04"
_NAMED = {"J": "ising", "Q": "qubo", "W": "maxcut"}
_MEANINGS = {
    "ising": "J of the energy s @ J @ s",
    "qubo": "Q of the value x @ Q @ x",
    "maxcut": "a graph's edge weights",
}


def mtx(text: Text) -> Iterator[Instance]:
    """Not `scipy.io.mmread`, which takes no saved forms, lets NaN in, and trusts the header."""
    banner = text.search(BANNER)
    if not banner:
        raise InputError("line 1: expected the banner '%%MatrixMarket matrix ...'")
    layout, field, symmetry = (word.lower() for word in banner.groups())
    if field == "complex" or symmetry not in ("general", "symmetric"):
        raise InputError(f"line 1: a {field} {symmetry} matrix is not a graph's weight matrix")
    records = text.records()
    header = text.next_numbers(records)
    size, columns, *entries = counts(header, "rows", "columns", *["terms"] * (layout != "array"))
    assert header is not None
    if size != columns:
        raise header.error(f"the matrix is {size} by {columns}, not square")
    rows = text.rest(text.next_numbers(records), 2 + (field != "pattern") if entries else 1)
    if entries:
        require_count(rows, entries[0], header)
        terms = Terms.of(rows, size, 1)
        if symmetry == "symmetric":
            yield terms.maxcut()
            return
        weights = sparse.csr_array((terms.values, (terms.i, terms.j)), shape=(size, size))
    else:
        require_count(rows, size * (size + 1) // 2 if symmetry == "symmetric" else size**2, header)
        stored = np.ones((size, size), bool)
        columns_first = np.nonzero(np.triu(stored) if symmetry == "symmetric" else stored)
        weights = sparse.csr_array((rows.values[:, 0], columns_first[::-1]), shape=(size, size))
        weights.eliminate_zeros()
    yield _edges_once(weights).maxcut()


def _edges_once(weights: Matrix) -> Terms:
    """A general matrix may give an edge in one triangle, or the same in both."""
    both = weights.multiply(weights.T != 0)
    for i, j in zip(*(both != both.T).nonzero(), strict=True):
        raise InputError(f"the entries ({i + 1}, {j + 1}) and ({j + 1}, {i + 1}) differ")
    once = sparse.coo_array(weights - sparse.tril(both, -1))
    return Terms(range(1, weights.shape[0] + 1), once.row, once.col, once.data.astype(float))


def matrix(data: bytes, kind: str | None = None) -> Iterator[Instance]:
    """A square matrix of `kind` ising, qubo or maxcut. Without one, its name or shape decides."""
    notes: list[str] = []
    if data.startswith((NPY, NPZ)):
        arrays = _arrays(data)
    else:
        text = Text(data)
        arrays, notes = {"": _grid(text)}, text.notes
    fields, offset = arrays.pop("h", None), arrays.pop("offset", 0.0)
    if len(arrays) != 1:
        raise InputError(f"expected one matrix (J, Q or W), h and offset; found {sorted(arrays)}")
    [(name, values)] = arrays.items()
    if values.ndim != 2 or values.shape[0] != values.shape[1]:
        raise InputError(f"expected a square matrix, found shape {values.shape}")
    kind = kind or _NAMED.get(name) or ("ising" if fields is not None else _kind_of(values))
    if (fields is not None and kind != "ising") or (np.any(offset) and kind == "maxcut"):
        raise InputError(f"h or offset has no meaning beside {_MEANINGS[kind]}")
    if kind == "ising":
        instance = Instance(Problem(values, fields, offset))
    elif kind == "qubo":
        instance = Instance(Problem.from_qubo(values, offset), "qubo", binary=True)
    else:
        instance = cut_instance(Problem.from_maxcut(values))
    meaning = f"the matrix is {_MEANINGS[kind]} (--format matrix-{'|'.join(_MEANINGS)} chooses)"
    yield noted(replace(instance, labels=range(values.shape[0])), meaning, *notes)


def _kind_of(values: Matrix) -> str:
    if values.diagonal().any():
        return "qubo"
    if not abs(values - values.T).sum() > 1e-12 * abs(values).sum():
        return "ising"
    raise InputError(
        "the matrix has no diagonal and is not symmetric. For the value x @ Q @ x choose "
        "--format matrix-qubo; matrix-ising and matrix-maxcut need a symmetric matrix"
    )


def _grid(text: Text) -> np.ndarray:
    """Rows of numbers, perhaps under column labels, and with row labels under an empty corner."""
    records = text.records()
    corner = next(records, None)
    if corner and not corner.fields[0]:
        text.notes.append(f"took line {corner.line} and the first column as labels")
        labelled = list(records)
        if [record.fields[0] for record in labelled] != corner.fields[1:]:
            raise corner.error("the first cell is empty, but row and column labels do not match")
        body = [record._replace(fields=record.fields[1:]) for record in labelled]
        return parse(body, len(corner.fields) - 1).values
    first = text.next_numbers(text.records())
    if first is None:
        raise InputError("the file holds no numbers")
    side = len(first.fields)
    require_at_most(side, limits.MAX_MATRIX_SIDE, "columns", f"line {first.line}")
    rows = text.rest(first, side)
    if len(rows.values) == side + 1 and (rows.values[0] == np.arange(side)).all():
        text.notes.append(f"took line {first.line} as column labels")
        return rows.values[1:]
    if len(rows.values) != side:
        line = rows.line(min(side, len(rows.values) - 1))
        raise InputError(f"line {line}: {len(rows.values)} rows of {side} numbers are not square")
    return rows.values


def _arrays(data: bytes) -> dict[str, Any]:
    try:
        if data.startswith(NPY):
            return {"": _array(io.BytesIO(data), len(data))}
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            arrays = {
                entry.filename.removesuffix(".npy"): _array(archive.open(entry), entry.file_size)
                for entry in archive.infolist()
            }
        if {"format", "shape", "data"} <= arrays.keys():  # From scipy.sparse.save_npz.
            require_at_most(arrays["shape"].max(), limits.MAX_SPINS, "rows")
            values = sparse.load_npz(io.BytesIO(data))
            getattr(values, "check_format", lambda: None)()
            return {"": sparse.csr_array(values, dtype=float)}
        return arrays
    except InputError:
        raise
    except (ValueError, KeyError, EOFError, TokenError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"truncated or damaged NumPy file: {error}") from error


def _array(stream: IO[bytes], length: int) -> np.ndarray:
    """One .npy array, with its header checked first. Pickled objects are never read."""
    npy = np.lib.format
    read_header = (
        npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
    )
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded; save a numeric array")
    require_at_most(math.prod(shape), limits.MAX_MATRIX_SIDE**2, "entries")
    if math.prod(shape) * dtype.itemsize > min(length, limits.MAX_BYTES):
        raise InputError(f"the file is truncated: its header promises an array of shape {shape}")
    if dtype.kind not in "biuf" and shape:
        raise InputError(f"it holds {dtype} values, not real numbers")
    stream.seek(0)
    array = npy.read_array(stream, allow_pickle=False)
    if dtype.kind not in "biuf":
        return array
    array = array.astype(float)
    for index in np.argwhere(~(np.abs(array) <= limits.MAX_COEFFICIENT)):
        raise InputError(f"entry {index.tolist()} is {array[tuple(index)]}, not a finite number")
    return array
