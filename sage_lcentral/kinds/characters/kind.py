"""Twists by characters, as a kind of table."""

import warnings
from dataclasses import asdict
from math import isqrt
from random import Random

import numpy as np

from ...characters.birch import has_symbol, symbol_seconds, symbol_source
from ...characters.checks import check_symmetry
from ...characters.conrey import signs_of
from ...characters.cyclotomic import value_ring
from ...errors import InputError, SlowMethodWarning
from ...forms.form import Form
from ...forms.lseries import require_length
from ...indices.characters import Characters
from ...kernels.workers import Workers
from ...planning.options import Options
from ...runs.kind import Kind
from ...runs.rechecking import SEED, computed_again, some_of
from ...support import costs, limits
from .compute import CharacterComputation, levels_at_most
from .report import CharacterReport
from .stored import StoredCharacters
from .table import CharacterTable

WARNED_SECONDS = 3600
ROW_BYTES, SUM_BYTES, WIDE_SUM_BYTES = 200, 48, 200  # of a row; and of each of its class sums, with their copies
TERMS_PER_ROOT = 4  # a series has about so many terms, times the root of its level
SERIES_TERMS = 10**11  # in one call with verify="all"


class CharacterTwists(Kind):
    stored = StoredCharacters
    normalisation = (
        "q^(k-1) tau(conj chi) L(f,chi,k) / period = sum of c(j * degree + i) z^j basis[i] / denominator, with "
        "z = exp(2 pi i / order). For an odd character the period is imaginary."
    )

    def index(self, options: Options) -> Characters:
        return Characters.of(options.parameters)

    def require_range(self, form: Form, a: int, b: int, options: Options) -> None:
        if a < 0:
            raise InputError(f"conductors are positive, so the range cannot start at {a}")
        require_conductor(form, b)
        labels, factor = self.index(options).sample(form, a, b)
        weight = factor * (max(1, a) + b) / (2 * labels[:, 0].mean()) if len(labels) else 0
        require_work(form, labels[:, 0], _passes(labels, options), weight, options)

    def require_rows(self, form: Form, labels: np.ndarray, options: Options) -> None:
        require_conductor(form, int(labels[:, 0].max(initial=1)))
        require_work(form, labels[:, 0], _passes(labels, options), 1, options)

    def bytes_per_row(self, form: Form, a: int, b: int, options: Options) -> int:
        return row_bytes(form, self.index(options).order)

    def computation(
        self, form: Form, labels: np.ndarray, options: Options, working_memory: int
    ) -> CharacterComputation:
        return CharacterComputation(form, self.index(options), labels, options)

    def rechecked(self, table: CharacterTable, sample: int, workers: Workers) -> CharacterReport:
        """All rows by the functional equation, where it applies; and so many random rows and zeros afresh."""
        if len(table):
            check_symmetry(table.form, table.order, table.labels, table.contents)
        random = Random(SEED)
        rows = some_of(np.arange(len(table)), sample, random) + some_of(np.flatnonzero(table.is_kept), sample, random)
        stored = table.take(sorted(set(rows)))
        options = Options(threads=workers.threads, embedding=table.embedding, parameters=asdict(table.index))
        fresh = computed_again(self, stored, options)
        for row in np.flatnonzero((stored.contents != fresh.contents).any(axis=1)).tolist():
            ring = value_ring(table.form, table.order)
            values = (ring.polynomial(found.contents[row]) for found in (stored, fresh))
            raise table.index.mismatch("the stored value", stored.labels[row], *values)
        return fresh.verification


def require_conductor(form: Form, q: int) -> None:
    """Refuse one that the kernels cannot take."""
    t = abs(symbol_source(form).t) if has_symbol(form) else 1
    what = "the conductor of the character" + f", times the twist {t} to the curve of least conductor," * (t > 1)
    limits.require(what, q * t, limits.CHARACTER_CONDUCTOR)


def _passes(labels: np.ndarray, options: Options) -> np.ndarray:
    """The conductor of each pass over the symbols: one for each sign that it has."""
    return np.unique(np.column_stack([labels[:, 0], signs_of(options.parameters["order"], labels)]), axis=0)[:, 0]


def require_work(form: Form, conductors: np.ndarray, passes: np.ndarray, weight: float, options: Options) -> None:
    """For rows that cost ``weight`` times as much as those with these conductors, which take these passes."""
    if has_symbol(form):
        seconds = weight * symbol_seconds(form) * float(passes.sum()) / 2
    else:  # every row takes its series
        require_length(isqrt(form.level) * int(conductors.max(initial=1)) * TERMS_PER_ROOT)
        seconds = weight * costs.CHARACTER_TERM * TERMS_PER_ROOT * isqrt(form.level) * float(conductors.sum())
    limits.require("the estimated number of seconds", seconds, limits.CHARACTER_SECONDS)
    if options.verify == "all" and len(conductors):
        terms, advice = TERMS_PER_ROOT * np.sqrt(levels_at_most(form, conductors)), 'use verify="auto"'
        require_length(float(terms.max()), advice)
        limits.require("the number of series terms", weight * float(terms.sum()), SERIES_TERMS, advice)
    if seconds > WARNED_SECONDS * (threads := options.workers().threads):
        message = f"this table will take about {seconds / threads / 3600:.2g} hours on {threads} cores"
        warnings.warn(message, SlowMethodWarning, stacklevel=2)


def row_bytes(form: Form, order: int) -> int:
    """The peak memory of a row."""
    return ROW_BYTES + (SUM_BYTES if form.k == 1 else WIDE_SUM_BYTES * form.k) * order * form.field.degree


KIND = CharacterTwists()
