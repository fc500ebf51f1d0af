"""Annealing a sparse problem: one replica per SIMD lane, all deciding one spin at once."""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from harness.problem import Matrix
from solvers.plus.noise import Noise, advance, aligned, scale_thresholds
from solvers.plus.units import integer_unit
from solvers.simd import convert, load, splat, store, where

LANES = 64


class Lanes:
    """A sparse problem in the narrowest type that holds its local fields exactly.

    With small integer weights an edge is listed once per unit of weight, under plus or minus, and
    a field is a sum of bytes. Rows are sorted by length, which makes their loops predictable.
    """

    replicas = LANES

    def __init__(self, J: Matrix, h: NDArray) -> None:
        size, weights = len(h), 2 * J.data
        #: In sweeps. Past it, a restart earns more.
        self.longest_anneal = 200 * size
        rows, columns = np.repeat(np.arange(size), np.diff(J.indptr)), J.indices
        unit = integer_unit(weights, h)
        bound = (np.bincount(rows, np.abs(weights), size) + np.abs(h)).max()
        reach = bound / unit if unit else np.inf
        self.unit = unit if reach < 32767 else bound or 1.0
        weights, fields = weights / self.unit, h / self.unit
        listed = reach < 127 and np.abs(weights).sum() <= 2 * len(weights)
        self.dtype = np.int8 if listed else np.int16 if reach < 32767 else np.float32
        if listed:
            copies = np.abs(weights).astype(np.int64)
            rows, columns, weights = (np.repeat(a, copies) for a in (rows, columns, weights))
        minus = weights < 0 if listed else np.zeros(len(weights), bool)
        counts = np.bincount(2 * rows + minus, minlength=2 * size).reshape(size, 2)
        order = np.argsort(counts[:, 0] * (counts.max() + 1) + counts[:, 1], kind="stable")
        starts = np.r_[0, np.cumsum(counts[order])].astype(np.uint64)
        slots = _slots(order, starts, rows, minus)
        self.graph = (
            (order * LANES).astype(np.uint32),
            starts,
            (columns[slots].astype(np.uint32) * np.uint32(LANES)),
            None if listed else weights[slots].astype(self.dtype),
            fields[order].astype(self.dtype),
        )

    def population(self, spins: NDArray[np.int8], rng: np.random.Generator) -> "LanePopulation":
        return LanePopulation(self, spins, rng)


class LanePopulation:
    def __init__(self, model: Lanes, spins: NDArray[np.int8], rng: np.random.Generator) -> None:
        self.model, self.noise = model, Noise(model.dtype, rng)
        self.spins = aligned((spins.shape[1], LANES), np.int8)
        self.spins[:] = spins.T

    def sweep(self, temperatures: NDArray) -> NDArray[np.float64]:
        """One sweep per temperature. Return each replica's energy, without the offset."""
        model, noise = self.model, self.noise.arguments()
        return model.unit * _sweep(*model.graph, self.spins, temperatures / model.unit, *noise)

    def replace(self, children: NDArray, parents: NDArray) -> None:
        _copy_lanes(self.spins, children, parents)

    def states(self) -> NDArray[np.int8]:
        return self.spins.T


@njit(cache=True)
def _slots(order: NDArray, starts: NDArray, rows: NDArray, minus: NDArray) -> NDArray:
    """Which entry goes where, once rows stand in `order` with their plus entries first."""
    cursor, slots = np.empty((len(order), 2), np.int64), np.empty(len(rows), np.int64)
    for place in range(len(order)):
        cursor[order[place], 0], cursor[order[place], 1] = starts[2 * place], starts[2 * place + 1]
    for entry in range(len(rows)):
        slots[cursor[rows[entry], int(minus[entry])]] = entry
        cursor[rows[entry], int(minus[entry])] += 1
    return slots


@njit(cache=True, forceinline=True)
def _field(
    place: int,
    starts: NDArray,
    columns: NDArray,
    weights: NDArray | None,
    fields: NDArray,
    spins: NDArray,
) -> Any:
    field = splat(fields[place], fields, LANES)
    if weights is None:
        for k in range(starts[2 * place], starts[2 * place + 1]):
            field = field + convert(load(spins, columns[k], LANES), fields)
        for k in range(starts[2 * place + 1], starts[2 * place + 2]):
            field = field - convert(load(spins, columns[k], LANES), fields)
    else:
        for k in range(starts[2 * place], starts[2 * place + 1]):
            field = field + convert(load(spins, columns[k], LANES), fields) * weights[k]
    return field


@njit(cache=True, nogil=True)
def _sweep(
    offsets: NDArray,
    starts: NDArray,
    columns: NDArray,
    weights: NDArray | None,
    fields: NDArray,
    spins: NDArray,
    temperatures: NDArray,
    logs: NDArray,
    table: NDArray,
    lowest: float,
    state: np.uint64,
) -> NDArray:
    zero, none = splat(0, fields, LANES), splat(0, spins, LANES)
    for temperature in temperatures:
        scale_thresholds(logs, temperature, lowest, table)
        for place in range(len(offsets)):
            field = _field(place, starts, columns, weights, fields, spins)
            s = load(spins, offsets[place], LANES)
            state, offset = advance(state)
            flip = where(s >= 0, field, zero - field) >= load(table, offset, LANES)
            store(spins, offsets[place], where(flip, none - s, s))
    energies = np.zeros(LANES)
    twice = load(energies, 0, LANES)
    for place in range(len(offsets)):
        field = (
            convert(_field(place, starts, columns, weights, fields, spins), energies)
            + fields[place]
        )
        twice = twice + where(load(spins, offsets[place], LANES) >= 0, field, field * -1)
    store(energies, 0, twice * 0.5)
    return energies


@njit(cache=True, nogil=True)
def _copy_lanes(spins: NDArray, children: NDArray, parents: NDArray) -> None:
    for i in range(len(spins)):
        for k in range(len(children)):
            spins[i, children[k]] = spins[i, parents[k]]
