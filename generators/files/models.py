"""dimod's binary quadratic models, as JSON or .bqm."""

import json
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from generators.files.limits import MAX_COEFFICIENT, MAX_SPINS, MAX_TERMS, require_at_most
from generators.files.terms import Terms
from generators.files.text import to_utf8
from harness import InputError, Instance

MAGIC = b"DIMODBQM"


def dimod_model(data: bytes) -> Iterator[Instance]:
    try:
        model = _from_binary(data) if data.startswith(MAGIC) else _from_json(data)
        instance = _instance(model)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: truncated or damaged JSON: {error.msg}") from error
    except KeyError as error:
        raise InputError(f"not a dimod BinaryQuadraticModel: it has no {error}") from error
    except (ValueError, TypeError, IndexError, RuntimeError, EOFError, struct.error) as error:
        raise InputError(f"truncated or damaged dimod model: {error}") from error
    yield instance


def _from_binary(data: bytes) -> dict[str, Any]:
    import dimod

    [length] = struct.unpack_from("<I", data, len(MAGIC) + 2)
    header = json.loads(data[len(MAGIC) + 6 :][:length])
    _check_counts(*header["shape"])
    return dict(dimod.BQM.from_file(data).to_serializable())


def _from_json(data: bytes) -> dict[str, Any]:
    text = to_utf8(data)
    try:
        model = json.loads(text.decode())
    except UnicodeError:
        model = json.loads(text.decode("cp1252", "replace"))
    if not isinstance(model, dict) or model.get("type") != "BinaryQuadraticModel":
        raise InputError("not the JSON of a dimod BinaryQuadraticModel")
    return model


def _check_counts(variables: int, interactions: int) -> None:
    require_at_most(variables, MAX_SPINS, "variables")
    require_at_most(interactions, MAX_TERMS, "terms")


def _instance(model: dict[str, Any]) -> Instance:
    """dimod's own reader trusts the indices, and grows the model to fit them."""
    labels, offset = model["variable_labels"], float(model["offset"])
    names = "linear_biases", "quadratic_biases", "quadratic_head", "quadratic_tail"
    linear, quadratic, heads, tails = (np.array(model[name], dtype=float) for name in names)
    size, count = model.get("num_variables", len(labels)), model.get("num_interactions", len(heads))
    _check_counts(size, count)
    if {len(labels), len(linear)} != {size} or {len(quadratic), len(heads), len(tails)} != {count}:
        raise InputError(f"its lists do not hold {size} variables and {count} interactions")
    if not np.isin(np.r_[heads, tails], np.arange(size)).all() or (heads == tails).any():
        raise InputError(f"index out of range: an interaction joins two of 0 to {size - 1}")
    values = np.r_[linear, quadratic]
    if not (np.abs(np.r_[values, offset]) <= MAX_COEFFICIENT).all():
        raise InputError("a bias or the offset is not a finite number")
    i, j = (np.r_[np.arange(size), ends].astype(np.int64) for ends in (heads, tails))
    terms, vartype = Terms(labels, i, j, values), model["variable_type"]
    if vartype not in ("SPIN", "BINARY"):
        raise InputError(f"variable_type must be SPIN or BINARY, not {vartype!r}")
    return terms.ising(offset) if vartype == "SPIN" else terms.qubo(offset=offset)
