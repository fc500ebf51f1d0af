"""Instance files. docs/formats.md describes the formats and the rules of reading."""

from generators.files.finding import find
from generators.files.reading import FORMATS, read, read_all

__all__ = ["FORMATS", "find", "read", "read_all"]
