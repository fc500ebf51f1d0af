"""Telling a file's format from its content and name, or refusing to guess."""

import re
from itertools import islice
from pathlib import Path

from generators.files import lists, matrices, models
from generators.files.text import Record, Text
from harness import InputError

BINARY = matrices.NPY, matrices.NPZ, models.MAGIC
_SUFFIXES = {
    ".rud": "maxcut",
    ".rudy": "maxcut",
    ".mc": "maxcut",
    ".maxcut": "maxcut",
    ".sparse": "biqmac",
    ".qs": "qoblib",
    ".ising": "ising",
    ".mtx": "mtx",
    ".bqm": "dimod",
    ".npy": "matrix",
    ".npz": "matrix",
}
_MARKS = {
    matrices.BANNER: "mtx",
    lists.QBSOLV_HEADER: "qbsolv",
    lists.OFFSET: "qoblib",
    lists.VARTYPE: "coo",
}


def detect(path: Path, data: bytes, text: Text | None) -> tuple[str, str]:
    """The format, and what settled it. `text` is None for a binary format."""
    if text is None:
        return "dimod" if data.startswith(models.MAGIC) else "matrix", "from its content"
    if text.search(r"\A\s*\{"):
        return "dimod", "from its content"
    if text.search(lists.CNF_HEADER):
        raise _choose("a CNF formula is read as NAE-3SAT only when asked", "nae3sat")
    for pattern, name in _MARKS.items():
        if text.search(pattern):
            return name, "from its content"
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix], f"from its name ({suffix})"
    found = _by_shape(text, suffix)
    text.notes.clear()  # The reader will meet the same titles.
    return found


def _by_shape(text: Text, suffix: str) -> tuple[str, str]:
    if any(not record.fields[0] for record in islice(text.records(), 1)):
        return "matrix", "from its row and column labels"
    records = text.records()
    first, second = text.next_numbers(records), text.next_numbers(records)
    if first is None:
        raise InputError("the file holds no rows of numbers")
    head = [first, *filter(None, [second]), *islice(records, 2)]
    widths = [len(record.fields) for record in head]
    if widths[:2] == [1, 2]:
        return "orlib", "from its two header lines"
    if widths in ([2, 2], [3, 3, 3]):
        if not all(_is_index(field) for record in head for field in record.fields[:2]):
            return "matrix", "from its shape"
        edge_list = "maxcut" if widths[0] == 2 else "ising"
        raise _choose("this is a small matrix, or a list of terms", "matrix", edge_list)
    if widths[0] == 2:
        if suffix == ".qubo" or _has_diagonal(text, second):
            why = (
                f"with line {first.line} as a header `n m`, terms `i i value` fit a QUBO "
                "to minimise or to maximise, or a graph with loops"
            )
            raise _choose(why, "biqmac", "mqlib-qubo", "qoblib", "maxcut")
        return "maxcut", "assumed: it has no diagonal; for a QUBO use --format biqmac or mqlib-qubo"
    if widths[0] == 3:
        if suffix in (".coo", ".qubo"):
            raise _choose("nothing says whether the variables are bits or spins", "coo", "ising")
        return "ising", "assumed: it has no header; for a QUBO use --format coo"
    return "matrix", "from its shape"


def _is_index(field: str) -> bool:
    return re.fullmatch(r"\+?\d+([.,]0*)?(e\+?\d+)?", field, re.I) is not None


def _has_diagonal(text: Text, first: Record | None) -> bool:
    values = text.rest(first, 2 if first and len(first.fields) == 2 else 3).values
    return bool((values[:, 0] == values[:, 1]).any())


def _choose(why: str, *formats: str) -> InputError:
    choices = " or ".join(formats)
    return InputError(f"{why}. Choose with --format (format= in a run): {choices}")
