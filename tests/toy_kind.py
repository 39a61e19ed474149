"""
A kind of table that the package does not know, with an index of its own: the Legendre symbols (a/p), by (p, a).

It shows that the shared code needs no word about a kind, and is the shortest example of one.
"""

from dataclasses import asdict, dataclass, replace

import numpy as np

from sage_lcentral import VerificationError
from sage_lcentral.indices.base import ALL_SIZES, Index
from sage_lcentral.inputs.sources import as_form
from sage_lcentral.planning.options import Options
from sage_lcentral.runs.kind import Kind
from sage_lcentral.runs.reading import Stored
from sage_lcentral.runs.runner import Destination, table_or_run
from sage_lcentral.support.arithmetic import legendre, primes_up_to
from sage_lcentral.tables.base import InMemory
from sage_lcentral.tables.plots import figure
from sage_lcentral.tables.rows import Rows
from sage_lcentral.tables.schema import Schema
from sage_lcentral.tables.summaries import merged, running


@dataclass(frozen=True)
class Pairs(Index):
    noun, label_columns, shard_exponent = "pairs", ("p", "a"), 2
    width: int  # the a run up to this

    def keys(self, labels):
        return labels[:, 0]

    def sort_keys(self, labels):
        return labels[:, 0] * (self.width + 1) + labels[:, 1]

    def label_of(self, name):
        return np.array([name])

    def shown(self, name):
        return str(tuple(name))

    def names(self, labels):
        return labels.tolist()

    def stored_labels(self, column):
        return np.column_stack([column("p"), column("a")])

    def in_range(self, form, a, b, options, sizes=ALL_SIZES):
        primes = [p for p in primes_up_to(min(b, sizes[1])).tolist() if p >= max(3, a, sizes[0])]
        return self.chosen(form, [(p, x) for p in primes for x in range(1, self.width + 1)], options)

    def chosen(self, form, names, options):
        return np.array(sorted(set(map(tuple, names))), np.int64).reshape(-1, 2)

    def expected_rows(self, form, a, b, options):
        return (b - a + 1) * self.width


@dataclass(frozen=True)
class Report:
    rows: int = 0

    def __add__(self, other):
        return Report(self.rows + other.rows)

    def as_dict(self):
        return asdict(self)

    @classmethod
    def from_dict(cls, data):
        return cls(**data)


class Statistics:
    def __init__(self, rows):
        self.extent = rows.scope.extent
        self.form, (self.X, self.sums) = rows.form, merged(rows.summaries()).cumulated(1)

    def as_dict(self):
        return {"X": self.X.tolist(), "sums": self.sums.tolist()}

    def plot(self, kind="all"):
        return figure(self, kind, {"zeros": lambda s, axes: axes.plot(s.X, s.sums[1])})


SYMBOLS = Schema("symbols", "Legendre symbols", ("p", "a", "symbol"), ("symbol",), (None,), Pairs, Report)


class SymbolTable(InMemory, Rows):
    kind = SYMBOLS
    p, a = property(lambda self: self.labels[:, 0]), property(lambda self: self.labels[:, 1])
    symbol = property(lambda self: self.contents[:, 0])
    vanishes = property(lambda self: self.symbol == 0)

    def own_report(self):
        return Report(len(self))

    def summary(self):
        return running(self.p, [self.vanishes])

    def row(self, index):
        return int(self.p[index]), int(self.a[index]), int(self.symbol[index])

    def statistics(self):
        return Statistics(self)


class StoredSymbols(Stored):
    kind, in_memory = SYMBOLS, SymbolTable
    p, a, symbol = (property(lambda self, name=name: self._joined(name)) for name in SYMBOLS.columns)

    def statistics(self):
        return Statistics(self)


@dataclass
class Computation:
    form: object
    labels: np.ndarray
    width: int

    def table(self, rows):
        labels = self.labels[rows]
        symbols = np.array([legendre(a, p) for p, a in labels.tolist()], np.int64)[:, None]
        checks = np.zeros(len(labels), np.uint8)
        return SymbolTable(self.form, labels, symbols, checks, Report(len(labels)), width=self.width)


class Symbols(Kind):
    stored = StoredSymbols

    def require_range(self, form, a, b, options):
        pass

    def require_rows(self, form, labels, options):
        pass

    def bytes_per_row(self, form, a, b, options):
        return 100

    def computation(self, form, labels, options, working_memory):
        return Computation(form, labels, options.parameters["width"])

    def rechecked(self, table, sample, workers):
        for label, symbol in zip(table.labels, table.symbol.tolist(), strict=True):
            p, a = label.tolist()
            if (symbol - pow(a, p // 2, p)) % p:
                raise VerificationError(f"the symbol at {label}", None, symbol, "another")
        return Report(len(table))


def symbols(source, a, b, *, width=7, **where):
    options = replace(Options(), parameters={"width": width})
    return table_or_run(Symbols(), as_form(source), (a, b), options, Destination(**where))
