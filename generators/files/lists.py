"""The formats that list one term per line."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from generators.families import not_all_equal
from generators.files.limits import MAX_SPINS, MAX_TERMS, require_at_most
from generators.files.terms import Terms, noted, with_sense
from generators.files.text import Record, Rows, Text, parse
from harness import InputError, Instance

VARTYPE = r"vartype\s*[:=]\s*(?:Vartype\.)?(\w+)"
OFFSET = r"ObjectiveOffset[ \t,;]*(\S*?)[,;\"]*\s*$"
QBSOLV_HEADER = r"^\W*p\W+qubo\b"
CNF_HEADER = r"^\W*p\W+cnf\b"


def counts(record: Record | None, *names: str) -> list[int]:
    """A header of whole numbers, within the limits. The first of several counts variables."""
    wanted = f"a header of {len(names)} whole numbers ({', '.join(names)})"
    if record is None:
        raise InputError(f"the file ends before {wanted}")
    if len(record.fields) != len(names):
        raise record.error(f"expected {wanted}, found {record.shown}")
    [values] = parse([record], len(names)).values
    if (values < 0).any() or (values % 1).any():
        raise record.error(f"expected {wanted}, found {record.shown}")
    for name, value in zip(names, values, strict=True):
        limit = MAX_SPINS if name in ("variables", "rows", "columns") else MAX_TERMS
        require_at_most(value, limit, name, f"line {record.line}")
    return [int(value) for value in values]


def require_count(rows: Rows, promised: int, header: Record) -> None:
    found = len(rows.values)
    if found > promised:
        raise InputError(
            f"line {rows.line(promised)}: more terms than the {promised:,} "
            f"that line {header.line} promises"
        )
    if found < promised:
        raise InputError(
            f"line {rows.line(found - 1) if found else header.line}: the file is truncated after "
            f"{found:,} of the {promised:,} terms that line {header.line} promises"
        )


def _counted(text: Text, weightless: bool = False) -> Terms:
    """A line `n m`, then m lines `i j value` that count from 1."""
    records = text.records()
    header = text.next_numbers(records)
    size, promised = counts(header, "variables", "terms")
    assert header is not None
    first = text.next_numbers(records)
    width = 2 if weightless and first and len(first.fields) == 2 else 3
    text.notes += ["the edges have no weights, so each counts 1"] * (width == 2)
    rows = text.rest(first, width)
    require_count(rows, promised, header)
    return Terms.of(rows, size, 1)


def maxcut(text: Text) -> Iterator[Instance]:
    yield _counted(text, weightless=True).maxcut()


def biqmac(text: Text) -> Iterator[Instance]:
    yield _counted(text).qubo(twice=True)


def mqlib_qubo(text: Text) -> Iterator[Instance]:
    yield with_sense(_counted(text).qubo(twice=True), "max")


def qoblib(text: Text) -> Iterator[Instance]:
    offset = 0.0
    if found := text.search(OFFSET):
        line = found.string.count("\n", 0, found.start()) + 1
        offset = parse([Record(line, 0, [found[1]], False)], 1).values[0, 0]
    yield _counted(text).qubo(twice=True, offset=offset)


def orlib(text: Text) -> Iterator[Instance]:
    records = text.records()
    first = text.next_numbers(records)
    [instances] = counts(first, "instances")
    assert first is not None
    line = first.line
    for done in range(instances):
        header = next(records, None)
        if header is None:
            raise InputError(
                f"line {line}: the file is truncated after {done} of {instances} instances"
            )
        size, promised = counts(header, "variables", "terms")
        body = list(islice(records, promised))
        rows, line = parse(body, 3), [header, *body][-1].line
        require_count(rows, promised, header)
        yield with_sense(Terms.of(rows, size, 1).qubo(twice=True), "max")
    for extra in records:
        raise extra.error(f"more than the {instances} instances that line {first.line} promises")


def _program_line(text: Text, records: Iterator[Record], kind: str) -> Record:
    """The line `p KIND ...` of a DIMACS-like file, without those two words."""
    for record in records:
        if [field.lower() for field in record.fields[:2]] == ["p", kind]:
            return record._replace(fields=record.fields[2:])
        if text.next_numbers(iter([record])):
            raise record.error(f"expected the line 'p {kind} ...' first")
    raise InputError(f"the file has no line 'p {kind} ...'")


def qbsolv(text: Text) -> Iterator[Instance]:
    records = text.records()
    header = _program_line(text, records, "qubo")
    numbers = header._replace(fields=header.fields[1:])  # The first field names a topology.
    size, nodes, couplers = counts(numbers, "variables", "diagonal terms", "couplers")
    rows = text.rest(text.next_numbers(records), 3)
    require_count(rows, nodes + couplers, header)
    yield Terms.of(rows, size, 0).qubo()


def _headerless(text: Text) -> tuple[Rows, int]:
    """Rows `i j value`, and their highest index."""
    rows = text.rest(text.next_numbers(text.records()), 3)
    if not len(rows.values):
        raise InputError("the file holds no terms")
    highest = rows.values[:, :2].max(axis=1)
    rows.refuse(highest > MAX_SPINS, lambda _: f"an index is past the limit of {MAX_SPINS:,}")
    return rows, max(0, int(highest.max()))


def ising(text: Text) -> Iterator[Instance]:
    rows, highest = _headerless(text)
    base = int(rows.values[:, :2].min() >= 1)
    instance = Terms.of(rows, highest + 1 - base, base).ising()
    yield noted(instance, f"spins are numbered from {base}, and `i i h` is a field")


def coo(text: Text) -> Iterator[Instance]:
    found = text.search(VARTYPE)
    vartype = found[1].upper() if found else "BINARY"
    if vartype not in ("SPIN", "BINARY"):
        raise InputError(f"vartype must be SPIN or BINARY, not {vartype}")
    text.notes += ["no `# vartype=` line, so the variables are taken as 0 or 1"] * (not found)
    rows, highest = _headerless(text)
    terms = Terms.of(rows, highest + 1, 0)
    yield terms.ising() if vartype == "SPIN" else terms.qubo()


def nae3sat(text: Text) -> Iterator[Instance]:
    records = text.records()
    header = _program_line(text, records, "cnf")
    size, promised = counts(header, "variables", "clauses")
    clauses: list[list[float]] = []
    lines: list[int] = []
    clause: list[float] = []
    last = header
    for last in records:
        for literal in parse([last], len(last.fields)).values[0]:
            if literal % 1 or abs(literal) > size:
                raise last.error(f"literal {literal:g} is out of range: variables are 1 to {size}")
            if literal:
                clause.append(literal)
            elif len(clause) == 3:
                clauses.append(clause)
                lines.append(last.line)
                clause = []
            elif clause or len(clauses) < promised:  # SATLIB files end with one more 0.
                raise last.error(f"a clause has {len(clause)} literals, and NAE-3SAT needs 3")
    if clause:
        raise last.error("the file is truncated: the last clause has no closing 0")
    literals = np.array(clauses).reshape(-1, 3)
    require_count(Rows(literals, lines.__getitem__), promised, header)
    yield replace(not_all_equal(size, literals.astype(np.int64)), labels=range(1, size + 1))
