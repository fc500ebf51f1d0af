"""Downloading Gset graphs (Helmberg and Rendl) into a cache, with checksums."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import pooch

from generators.catalogue import entries
from harness.errors import unknown

URL = "https://web.stanford.edu/~yyye/yyye/Gset/"


def checksums() -> dict[str, str]:
    return {entry["name"]: entry["sha256"] for entry in entries() if entry["sha256"]}


def fetch(names: Sequence[str]) -> Iterator[Path]:
    """The cached file of each graph, or of all of them. Only a verified file enters the cache.

    ISINGBENCH_CACHE moves the cache, and ISINGBENCH_GSET_URL names a mirror.
    """
    known = checksums()
    for name in names:
        if name not in known:
            raise unknown("Gset graph", name, known)
    cache = Path(os.environ.get("ISINGBENCH_CACHE") or pooch.os_cache("isingbench"))
    url = os.environ.get("ISINGBENCH_GSET_URL", URL).rstrip("/") + "/"
    downloads = pooch.create(cache / "gset", url, registry=known)
    for name in names or known:
        try:
            yield Path(downloads.fetch(name))
        except ValueError as error:
            raise OSError(f"{url}{name} does not have its catalogued checksum") from error
        except OSError as error:
            raise OSError(f"cannot download {url}{name}: {error}") from error
