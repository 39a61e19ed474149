"""Write tables as text, CSV, JSON and Parquet; read Parquet back. A file appears whole or not at all."""

import csv
import io
import json
import os
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ..arithmetic import narrowed
from ..atomic import replacing
from ..errors import InputError
from . import display
from .display import COLUMNS, DIGITS
from .report import CHECKS, Verification
from .table import Rows, Table

FORMAT_VERSION = 1
METADATA_KEY = b"sage_lcentral"
SUFFIXES = (".csv", ".json", ".parquet")
CURVE_COLUMN = "curve"

Named = Iterable[tuple[str | None, Rows]]  # several tables each have a name; a single one has none


def _rounded(values: np.ndarray) -> np.ndarray:
    """The doubles nearest to the values' correct digits, so that no others are printed."""
    digits = DIGITS - 1 - np.floor(np.log10(np.where(values > 0, values, 1)))
    rounded = np.rint(values * 10.0 ** np.clip(digits, 0, 22)) / 10.0 ** np.clip(digits, 0, 22)
    for row in np.flatnonzero((digits < 0) | (digits > 22)):
        rounded[row] = float(f"{values[row]:.{DIGITS}g}")
    return rounded


def _as_text(column: np.ndarray) -> Any:
    import pyarrow as pa

    return pa.array([str(x) for x in column], pa.string())


def _arrow_columns(table: Table, names: Iterable[str], m_as_text: bool = False) -> dict[str, Any]:
    import pyarrow as pa

    makers = {
        "D": lambda: pa.array(table.D),
        "root_number": lambda: pa.array(table.root_number.astype(np.int8)),
        "m": lambda: _as_text(table.m) if m_as_text or table.m.dtype == object else pa.array(table.m),
        "value": lambda: pa.array(table.value),
        "sha": lambda: pa.nulls(len(table), pa.int64()) if table.sha is None else pa.array(table.sha),
        "checked": lambda: pa.array(CHECKS, pa.string()).take(pa.array(table.checks)),
    }
    return {name: makers[name]() for name in names}


def exact_columns(table: Table, as_text: bool) -> dict[str, Any]:
    """The columns from which a table is rebuilt. Over a number field m0, m1, ... are the coordinates of m."""
    import pyarrow as pa

    columns = _arrow_columns(table, ["D", "root_number"])
    for name, column in zip(_coordinate_names(table.form.field.degree), table.coordinates.T, strict=True):
        columns[name] = _as_text(column) if as_text else pa.array(column)
    return columns | _arrow_columns(table, ["checked"])


def _coordinate_names(degree: int) -> list[str]:
    return ["m"] if degree == 1 else [f"m{i}" for i in range(degree)]


def from_arrow(data: Any, form: Any, verification: Verification, embedding: int, prec: int) -> Table:
    """The inverse of :func:`exact_columns`."""
    import pyarrow as pa
    import pyarrow.compute as pc

    def integers(column: Any) -> np.ndarray:
        return (
            column.to_numpy()
            if pa.types.is_integer(column.type)
            else np.array([int(x) for x in column.to_pylist()], object)
        )

    coordinates = narrowed(np.column_stack([integers(data[name]) for name in _coordinate_names(form.field.degree)]))
    checks = pc.index_in(data["checked"], value_set=pa.array(CHECKS, pa.string())).to_numpy().astype(np.uint8)
    return Table(form, data["D"].to_numpy(), coordinates, checks, verification, embedding, prec)


def parquet_writer(sink: Any, schema: Any) -> Any:
    """D is stored by its differences and the rest by dictionary, which is about two bytes a row."""
    import pyarrow.parquet as pq

    repetitive = [name for name in schema.names if name not in ("D", "value")]
    return pq.ParquetWriter(
        sink,
        schema,
        compression="zstd",
        use_dictionary=repetitive,
        column_encoding={"D": "DELTA_BINARY_PACKED"},
        write_page_checksum=True,
    )


def to_pandas(rows: Rows) -> Any:
    """A pandas data frame of the usual columns."""
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("to_pandas() needs pandas; install sage_lcentral with the extra [pandas]") from None
    frames = []
    for chunk in rows.chunks():
        checked = pd.Categorical.from_codes(chunk.checks.astype(np.int8) - 1, CHECKS[1:])
        frames.append(pd.DataFrame({name: checked if name == "checked" else getattr(chunk, name) for name in COLUMNS}))
    return pd.concat(frames, ignore_index=True)


def inert(name: str) -> str:
    """A user's name as one CSV cell that a spreadsheet takes for text, not for a formula."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\r\n").writerow(
        ["'" + name if name.lstrip()[:1] in tuple("=+-@") or name[:1] in "\t\r" else name]
    )
    return line.getvalue()[:-2]


def write_csv(tables: Named, sink: BinaryIO) -> None:
    """The header ``D,root_number,m,value,sha,checked``, after ``curve`` if the tables have names."""
    import pyarrow as pa
    import pyarrow.csv

    for position, (name, rows) in enumerate(tables):
        if position == 0:
            sink.write(",".join(COLUMNS if name is None else (CURVE_COLUMN, *COLUMNS)).encode() + b"\n")
        for chunk in filter(len, rows.chunks()):
            lines, columns = io.BytesIO(), _arrow_columns(chunk, COLUMNS) | {"value": _rounded(chunk.value)}
            pa.csv.write_csv(pa.table(columns), lines, pa.csv.WriteOptions(include_header=False, quoting_style="none"))
            prefix = b"" if name is None else inert(name).encode() + b","
            sink.write(prefix + lines.getvalue()[:-1].replace(b"\n", b"\n" + prefix) + b"\n")


def records(table: Table) -> Iterator[dict[str, Any]]:
    """The rows as plain data. An irrational m is text."""
    m = table.m.tolist() if table.form.field.degree == 1 else map(str, table.m)
    sha = [None] * len(table) if table.sha is None else table.sha.tolist()
    for row in zip(
        table.D.tolist(), table.root_number.tolist(), m, _rounded(table.value).tolist(), sha, table.checked, strict=True
    ):
        yield dict(zip(COLUMNS, row, strict=True))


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
        widths, header = [0] * len(COLUMNS), [COLUMNS]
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
            as_text = wide and any(chunk.coordinates.dtype == object for chunk in rows.chunks())
            for chunk in rows.chunks():
                if name is None:
                    columns = exact_columns(chunk, as_text) | _arrow_columns(chunk, ["value", "sha"])
                    columns = {
                        key: columns[key]
                        for key in sorted(columns, key=lambda key: COLUMNS.index(key.rstrip("0123456789")))
                    }
                    data = pa.table(columns, metadata={METADATA_KEY: json.dumps(_description(rows))})
                else:
                    data = pa.table({CURVE_COLUMN: pa.repeat(name, len(chunk))} | _arrow_columns(chunk, COLUMNS, wide))
                writer = writer or parquet_writer(sink, data.schema)
                if not data.schema.equals(writer.schema):
                    raise InputError("curves and other newforms cannot share one Parquet file; write CSV, or a folder")
                writer.write_table(data)
    finally:
        if writer is not None:
            writer.close()


def _description(rows: Rows) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "form": rows.form.describe(),
        "embedding": rows.embedding,
        "prec": rows.prec,
        "verification": rows.verification.as_dict(),
    }


WRITERS = {"table": write_text, "csv": write_csv, "json": write_json, "parquet": write_parquet}


def check_destination(path: str | os.PathLike[str], suffixes: tuple[str, ...] = SUFFIXES) -> Path:
    """Refuse a file that could not be written, before any work is spent on it."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target} must end in one of {', '.join(suffixes)}")
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(
            f"cannot write {target}: "
            + ("it is a folder" if target.is_dir() else f"there is no folder {target.parent}")
        )
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: no permission")
    return target


def save(tables: Named, path: str | os.PathLike[str]) -> None:
    """Write a file in the format that its name ends in."""
    target, remaining = check_destination(path), iter(tables)
    if (first := next(remaining, None)) is None:
        raise InputError(f"there is no table to write, so {target} is left as it was")
    with replacing(target) as sink:
        WRITERS[target.suffix.lower()[1:]](chain([first], remaining), sink)
