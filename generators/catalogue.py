"""Best-known values of public instances, matched by content and never by name."""

import csv
import hashlib
from functools import cache
from importlib.resources import files

import numpy as np

from harness import Instance
from harness.instance import Best


@cache
def entries() -> list[dict[str, str]]:
    lines = files("generators").joinpath("catalogue.csv").read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def content_digest(instance: Instance) -> str:
    """The same for the same objective, whatever the file's format, encoding or order of lines."""
    problem = instance.problem
    rows, columns, weights = problem.edges()
    numbers = np.array([problem.offset, instance.slope, instance.intercept])
    content = hashlib.sha256()
    for ends in (rows, columns):
        content.update(ends.astype("<i4").data)
    for array in (weights, problem.h, numbers):
        content.update((array + 0.0).astype("<f8", copy=False).data)  # Adding 0 removes -0.0.
    return content.hexdigest()[:32]


def best_known(instance: Instance, data: bytes) -> Best | None:
    """Match the instance's content, or else the checksum of a Gset file's bytes."""
    content = content_digest(instance)
    found = [entry for entry in entries() if entry["content"] == content]
    if not found and (instance.quantity, instance.sense) == ("cut", "max"):
        checksum = hashlib.sha256(data).hexdigest()
        found = [entry for entry in entries() if entry["sha256"] == checksum]
    for entry in found:
        tolerance = float(entry["tolerance"] or 0)
        return Best(float(entry["value"]), entry["proven"] == "yes", entry["source"], tolerance)
    return None
