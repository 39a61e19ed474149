"""What the statistics need from some rows of central values."""

from itertools import islice
from math import prod
from typing import Any

import numpy as np

from ...forms.curves import Curve
from ...kernels.workers import pieces
from ...support import costs
from ...support.arithmetic import kronecker_column, primes_prime_to
from ...tables.summaries import Summary, merged, normal_histogram, running
from .columns import Columns

RATIO_PRIMES, SHA_PRIMES = 12, (2, 3, 5, 7, 11, 13)
ROWS_PER_PIECE, ROW_SECONDS = 1 << 16, 20 * costs.ROW
LOG_MEAN = -0.5  # of log L, over log log |D|


def ratio_primes(level: int) -> list[int]:
    return list(islice(primes_prime_to(level), RATIO_PRIMES))


def summary_of_values(table: Columns) -> Summary:
    """Over the even rows: the signs of m, the powers of L, the zeros by (D/q), and Sha."""
    D, keys, root_number, value, sha = table.D, table.keys, table.root_number, table.value, table.sha_or_zero
    has_sha, sign_known = isinstance(table.form, Curve), table.completed().source_report.sign_known
    signed = value if not sign_known else table.m if table.form.field.degree == 1 else table.real_m
    signs = np.sign(signed).astype(np.int8) if signed.dtype == object else signed
    primes = ratio_primes(table.form.level)

    def of_piece(part: slice) -> Summary:
        even: Any = part if (root_number[part] == 1).all() else part.start + np.flatnonzero(root_number[part] == 1)
        sizes, L, sign = np.abs(keys[even]), value[even], signs[even]
        zeros, square = D[even][sign == 0], L * L
        found = running(sizes, [sign < 0, sign > 0, L, square, square * L, square * square])
        found |= {"rows": part.stop - part.start, "histogram": normal_histogram(L, sizes, LOG_MEAN)}
        found["symbols"] = [np.bincount(kronecker_column(zeros, q) + 1, minlength=3).tolist() for q in primes]
        return found | {"divisible": _divisible(sha[even])} if has_sha else found

    total = merged(table.workers.map(of_piece, pieces(len(D), ROWS_PER_PIECE), ROW_SECONDS * len(D))).as_dict()
    return total | {"records": _records(keys, sha)} if has_sha else total


def _divisible(sha: np.ndarray) -> list[int]:
    period, zeros = prod(SHA_PRIMES), len(sha) - np.count_nonzero(sha)
    residues = np.bincount(sha - sha // period * period, minlength=1)
    return [int(residues[::p].sum() - zeros) for p in SHA_PRIMES]


def _records(keys: np.ndarray, sha: np.ndarray) -> list[list[int]]:
    records = [[0, 0]]
    for part in pieces(len(sha), ROWS_PER_PIECE):
        if sha[part].max() > records[-1][1]:
            rows = np.flatnonzero(np.diff(np.maximum.accumulate(np.append(records[-1][1], sha[part]))))
            records += np.column_stack([keys[part][rows], sha[part][rows]]).tolist()
    return records[1:]
