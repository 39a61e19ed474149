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


def _integers(column: np.ndarray | None, length: int, as_text: bool = False) -> Any:
    import pyarrow as pa

    if column is None:
        return pa.nulls(length, pa.int64())
    return pa.array([str(x) for x in column], pa.string()) if as_text or column.dtype == object else pa.array(column)


def arrow_columns(table: Twists, names: Iterable[str], m_as_text: bool = False) -> dict[str, Any]:
    """Some of the usual columns."""
    import pyarrow as pa

    def column(name: str) -> Any:
        if name == "checked":
            return pa.array(table.kind.checks, pa.string()).take(pa.array(table.checks))
        if name in ("m", "sha"):
            return _integers(getattr(table, name), len(table), m_as_text and name == "m")
        return pa.array(
            getattr(table, name).astype(np.int8) if name in ("root_number", "rank") else getattr(table, name)
        )

    return {name: column(name) for name in names}


def exact_columns(table: Twists, as_text: bool) -> dict[str, Any]:
    """The columns from which a table is rebuilt. Over a number field m0, m1, ... are the coordinates of m."""
    if not isinstance(table, Columns):
        return arrow_columns(table, ("d",) * table.squarefree + table.kind.columns)
    columns = arrow_columns(table, ["d"] * table.squarefree + ["D", "root_number"])
    coordinates = [None] if table.coordinates is None else table.coordinates.T
    for name, column in zip(_coordinate_names(table.form.field.degree), coordinates, strict=True):
        columns[name] = _integers(column, len(table), as_text)
    return columns | arrow_columns(table, ["checked"])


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
        coordinates = narrowed(np.column_stack([numbers(name) for name in names]))
    checks = np.zeros(len(data), np.uint8)
    if "checked" in kind.columns:
        checks[:] = pc.index_in(data["checked"], value_set=pa.array(kind.checks, pa.string())).to_numpy()
    D = data["D"].to_numpy()
    if D.dtype != np.int64 or largest(D) > limits.DISCRIMINANT or not ((D & 3 == 1) | (D & 11 == 8)).all():
        raise ValueError("the column D holds no discriminants")
    return D, coordinates, checks


def parquet_writer(sink: Any, schema: Any) -> Any:
    """D is stored by its differences and the rest by dictionary, which is about two bytes a row."""
    import pyarrow.parquet as pq

    repetitive = [name for name in schema.names if name not in ("d", "D", "value", "derivative", "error")]
    return pq.ParquetWriter(
        sink,
        schema,
        compression="zstd",
        use_dictionary=repetitive,
        column_encoding={name: "DELTA_BINARY_PACKED" for name in schema.names if name in ("d", "D")},
        write_page_checksum=True,
    )
