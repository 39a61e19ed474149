"""Write tables as text, CSV, JSON and Parquet. A file appears whole or not at all."""

import json
import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO, cast

import numpy as np

from ..errors import InputError
from ..kernels.workers import pieces
from ..support import costs
from ..support.aliases import PathLike
from ..support.atomic import replacing
from . import display
from .arrow import arrow_columns, exact_columns, parquet_writer
from .base import Chunked, Twists
from .columns import Columns
from .display import DIGITS, column_names, listed
from .kinds import VALUES

FORMAT_VERSION = 4
METADATA_KEY = b"sage_lcentral"
SUFFIXES = (".csv", ".json", ".parquet")
CURVE_COLUMN = "curve"
LINES_PER_PIECE = 1 << 16
EXACT_POWERS = np.array([float(10**n) for n in range(23)])  # of ten, in doubles
_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n]|[\s:][-=+@]')  # a separator, or what would start a formula after one

Named = Iterable[tuple[str | None, Chunked]]  # several tables each have a name; a single one has none


def _rounded(values: np.ndarray) -> np.ndarray:
    """The doubles nearest to the values' correct digits, so that no others are printed."""
    digits = DIGITS - 1 - np.floor(np.log10(np.where(values > 0, values, 1)))
    scales = EXACT_POWERS.take(digits.astype(np.int64), mode="clip")
    rounded = np.rint(values * scales) / scales
    for row in np.flatnonzero((digits < 0) | (digits >= len(EXACT_POWERS))):
        rounded[row] = float(f"{values[row]:.{DIGITS}g}")
    return rounded


def to_pandas(rows: Chunked) -> Any:
    """A pandas data frame of the usual columns."""
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_pandas() needs pandas; install sage_lcentral with the extra [pandas]") from None
    frames = []
    for chunk in rows.chunks():
        columns = {name: getattr(chunk, name) for name in column_names(rows) if name != "checked"}
        if "checked" in rows.kind.columns:
            columns["checked"] = pd.Categorical.from_codes(chunk.checks.astype(np.int8) - 1, rows.kind.checks[1:])
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def inert(name: str) -> str:
    """
    A user's name as one CSV cell that a spreadsheet takes for text, not for a formula, whatever its separator.

    EXAMPLES::

        sage: from sage_lcentral.tables.files import inert
        sage: print(*map(inert, ["11a1", "=1+1", "x;=1+1;"]))
        11a1 '=1+1 "x;=1+1;"
    """
    text = "'" + name if name.lstrip()[:1] in tuple("=+-@") or name[:1] in "\t\r" else name
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def inert_element(x: object) -> str:
    """An element of a number field as such a cell. With its brackets, Sage and PARI still read it as that element."""
    text = str(x)
    return f"({text})" if text.startswith("-") and not text[1:].isdigit() else text


def write_csv(tables: Named, sink: BinaryIO) -> None:
    """
    The header has the columns of their kind, after ``curve`` if the tables have names, and ``d`` if they are by d.
    """
    for position, (name, rows) in enumerate(tables):
        if position == 0:
            sink.write(",".join([CURVE_COLUMN] * (name is not None) + [*column_names(rows)]).encode() + b"\n")
        for chunk in filter(len, rows.chunks()):
            sink.writelines(_csv_lines(chunk, b"" if name is None else inert(name).encode() + b","))


def _csv_lines(table: Twists, prefix: bytes) -> list[bytes]:
    import pyarrow as pa
    import pyarrow.csv

    data = pa.table(arrow_columns(table, column_names(table), coded=True))

    if table.form.field.degree > 1:
        data = data.set_column(data.column_names.index("m"), "m", [list(map(inert_element, listed(table, "m")))])

    def lines(part: slice) -> bytes:
        own, text = data[part], pa.BufferOutputStream()
        if "value" in own.column_names:
            own = own.set_column(own.column_names.index("value"), "value", [_rounded(own["value"].to_numpy())])
        pa.csv.write_csv(own, text, pa.csv.WriteOptions(include_header=False, quoting_style="none"))
        plain = text.getvalue().to_pybytes()
        return prefix + plain[:-1].replace(b"\n", b"\n" + prefix) + b"\n" if prefix else plain

    return table.workers.map(lines, pieces(len(table), LINES_PER_PIECE), 150 * costs.ROW * len(table))


def records(table: Twists) -> Iterator[dict[str, Any]]:
    """The rows as plain data. An irrational m is text."""
    columns = {name: listed(table, name) for name in column_names(table)}
    if isinstance(table, Columns):
        columns["value"] = _rounded(table.value).tolist()
    if table.form.field.degree > 1:
        columns["m"] = list(map(str, columns["m"]))
    return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))


def write_json(tables: Named, sink: BinaryIO) -> None:
    """An array with one object for each row."""
    separator = b"[\n"
    for name, rows in tables:
        for record in (record for chunk in rows.chunks() for record in records(chunk)):
            sink.write(separator + json.dumps(record if name is None else {CURVE_COLUMN: name} | record).encode())
            separator = b",\n"
    sink.write(b"\n]\n" if separator == b",\n" else b"[]\n")


def write_text(tables: Named, sink: BinaryIO) -> None:
    """Aligned columns, for reading."""
    for position, (name, rows) in enumerate(tables):
        if name is not None:
            sink.write(b"\n" * (position > 0) + f"{name if name.isprintable() else ascii(name)}\n".encode())
        widths, header = [0] * len(column_names(rows)), [column_names(rows)]
        for chunk in rows.chunks():
            if lines := [*header, *display.cells(chunk)]:
                widths = [
                    max(width, *map(len, column))
                    for width, column in zip(widths, zip(*lines, strict=True), strict=True)
                ]
                sink.write(display.aligned(lines, widths).encode() + b"\n")
            header = []


def write_parquet(tables: Named, sink: BinaryIO) -> None:
    """All the usual columns. A single table also carries what :func:`load_table` needs."""
    import pyarrow as pa

    writer = None
    try:
        for name, rows in tables:
            wide = rows.form.k > 1 or rows.form.field.degree > 1
            as_text = wide and any(cast(Columns, chunk).coordinates.dtype == object for chunk in rows.chunks())
            for chunk in rows.chunks():
                if name is None:
                    derived = ["value", "sha"] if rows.kind is VALUES else []
                    columns = exact_columns(chunk, as_text) | arrow_columns(chunk, derived)
                    order = sorted(columns, key=lambda key: column_names(rows).index(key.rstrip("0123456789")))
                    data = pa.table(columns, metadata={METADATA_KEY: json.dumps(_description(rows))}).select(order)
                else:
                    data = pa.table(
                        {CURVE_COLUMN: pa.repeat(name, len(chunk))} | arrow_columns(chunk, column_names(rows), wide)
                    )
                writer = writer or parquet_writer(sink, data.schema)
                if not data.schema.equals(writer.schema):
                    raise InputError("curves and other newforms cannot share one Parquet file; write CSV, or a folder")
                writer.write_table(data)
    finally:
        if writer is not None:
            writer.close()


def _description(rows: Chunked) -> dict[str, Any]:
    extras = {"squarefree": rows.squarefree, "kind": rows.kind is not VALUES and rows.kind.name}
    return {
        "format_version": FORMAT_VERSION,
        "form": rows.form.describe(),
        "embedding": rows.embedding,
        "prec": rows.prec,
        "verification": rows.verification.as_dict(),
    } | {key: value for key, value in extras.items() if value}


WRITERS = {"table": write_text, "csv": write_csv, "json": write_json, "parquet": write_parquet}


def check_destination(path: PathLike, suffixes: tuple[str, ...] = SUFFIXES) -> Path:
    """Refuse a file that could not be written, before any work is spent on it."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target} must end in one of {', '.join(suffixes)}")
    if target.is_dir():
        raise InputError(f"cannot write {target}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: no permission")
    return target


def save(tables: Named, path: PathLike) -> None:
    """Write a file in the format that its name ends in."""
    target, remaining = check_destination(path), iter(tables)
    if (first := next(remaining, None)) is None:
        raise InputError(f"there is no table to write, so {target} is left as it was")
    with replacing(target) as sink:
        WRITERS[target.suffix.lower()[1:]](chain([first], remaining), sink)
