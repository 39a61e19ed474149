"""Tables as Arrow columns and back, and how Parquet stores those. pyarrow is imported late, as that is slow."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..forms.form import Form
from ..support import limits
from ..support.arithmetic import largest, narrowed
from .base import Twists
from .columns import Columns
from .kinds import VALUES, Kind

POSSIBLE_RESIDUES = np.array([n % 4 == 1 or n % 16 in (8, 12) for n in range(256)])  # of a fundamental discriminant


def _integers(column: np.ndarray | None, length: int, as_text: bool = False) -> Any:
    import pyarrow as pa

    if column is None:
        return pa.nulls(length, pa.int64())
    return pa.array([str(x) for x in column], pa.string()) if as_text or column.dtype == object else pa.array(column)


def arrow_columns(table: Twists, names: Iterable[str], m_as_text: bool = False, coded: bool = False) -> dict[str, Any]:
    """Some of the usual columns. ``coded`` leaves ``checked`` as a dictionary."""
    import pyarrow as pa

    def column(name: str) -> Any:
        if name == "checked":
            codes = pa.array(table.checks.view(np.int8) - 1, mask=table.checks == 0)
            names = pa.DictionaryArray.from_arrays(codes, pa.array(table.kind.checks[1:], pa.string()), safe=False)
            return names if coded else names.dictionary_decode()
        if name in ("m", "sha"):
            return _integers(getattr(table, name), len(table), m_as_text and name == "m")
        return pa.array(
            getattr(table, name).astype(np.int8) if name in ("root_number", "rank") else getattr(table, name)
        )

    return {name: column(name) for name in names}


def exact_columns(table: Twists, as_text: bool, coded: bool = False) -> dict[str, Any]:
    """The columns from which a table is rebuilt. Over a number field m0, m1, ... are the coordinates of m."""
    if not isinstance(table, Columns):
        return arrow_columns(table, ("d",) * table.squarefree + table.kind.columns, coded=coded)
    columns = arrow_columns(table, ["d"] * table.squarefree + ["D", "root_number"])
    coordinates = [None] if table.coordinates is None else table.coordinates.T
    for name, column in zip(_coordinate_names(table.form.field.degree), coordinates, strict=True):
        columns[name] = _integers(column, len(table), as_text)
    return columns | arrow_columns(table, ["checked"], coded=coded)


def _coordinate_names(degree: int) -> list[str]:
    return ["m"] if degree == 1 else [f"m{i}" for i in range(degree)]


def from_arrow(data: Any, form: Form, kind: Kind) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """D, what the kind stores (or Sha, where there is no m) and the checks: the inverse of :func:`exact_columns`."""
    import pyarrow as pa
    import pyarrow.compute as pc

    def numbers(name: str) -> np.ndarray:
        if pa.types.is_string(data[name].type):
            return np.array([int(x) for x in data[name].to_pylist()], object)
        return data[name].to_numpy()

    names = _coordinate_names(form.field.degree) if kind is VALUES else kind.stored
    if kind is VALUES and not form.has_m:
        coordinates = numbers("sha")
    else:
        columns = [numbers(name) for name in names]
        coordinates = narrowed(columns[0][:, None] if len(columns) == 1 else np.column_stack(columns))
    checks = np.zeros(len(data), np.uint8)
    if "checked" in kind.columns and data["checked"].null_count < len(data):
        known = pa.array(kind.checks, pa.string())
        coded = (c if pa.types.is_dictionary(c.type) else c.dictionary_encode() for c in data["checked"].chunks)
        places = [pc.index_in(c.dictionary, value_set=known).take(c.indices).fill_null(0) for c in coded]
        checks[:] = pa.chunked_array(places).to_numpy()
    D = data["D"].to_numpy()
    if D.dtype != np.int64 or largest(D) > limits.DISCRIMINANT or not POSSIBLE_RESIDUES.take(D.astype(np.uint8)).all():
        raise ValueError("the column D holds no discriminants")
    return D, coordinates, checks


def parquet_writer(sink: Any, schema: Any) -> Any:
    """Integers are stored by their differences and text by dictionary, which is below two bytes a row."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    integers = [field.name for field in schema if pa.types.is_integer(field.type)]
    return pq.ParquetWriter(
        sink,
        schema,
        compression="zstd",
        use_dictionary=[f.name for f in schema if f.name not in integers and not pa.types.is_floating(f.type)],
        column_encoding=dict.fromkeys(integers, "DELTA_BINARY_PACKED"),
        write_statistics=[name for name in schema.names if name in ("d", "D")],
        write_page_checksum=True,
        store_schema=schema.metadata is not None,  # without it, a dictionary is read as plain text
    )
