"""Open what was saved: a run in a folder, or a single Parquet file."""

import json
import os
from pathlib import Path
from typing import Any

from ..errors import InputTypeError, StoreError
from ..inputs.sources import from_description
from ..support import parsing
from ..support.aliases import IntegerLike, PathLike
from ..tables.arrow import from_arrow
from ..tables.files import METADATA_KEY
from ..tables.odd_tables import DerivativeTable, RankTable
from ..tables.series_table import SeriesTable
from ..tables.table import Table
from .lazy import STORED, StoredDerivatives, StoredRanks, StoredTable
from .manifest import REPORTS, Manifest, require_known_version, shard_name
from .scales import require_same_kappa, require_same_values


def load_table(
    path: PathLike, *, prec: IntegerLike | None = None
) -> Table | StoredTable | RankTable | StoredRanks | DerivativeTable | StoredDerivatives:
    """
    Open a stored run, or a table that was saved as a ``.parquet`` file.

    A run that is unfinished, lacks a shard, or was computed with another kappa, is refused.

    EXAMPLES::

        sage: from sage_lcentral import central_values, load_table
        sage: folder = tmp_dir()
        sage: _ = central_values("11a1", -1000, -1, out=folder)
        sage: t = load_table(folder)
        sage: len(t), t[-67].m
        (305, 3)
    """
    if not isinstance(path, str | os.PathLike):
        raise InputTypeError(f"expected a path, not {parsing.shown(path)}")
    source, bits = Path(path), None if prec is None else parsing.precision(prec)
    if not source.exists():
        raise StoreError(f"there is no file or folder {source}")
    if not source.is_dir():
        return _load_file(source, bits)
    manifest = Manifest.read(source)
    if not manifest.is_complete:
        done, total = len(manifest.shards), len(manifest.job.indices())
        raise StoreError(
            f"the run in {source} is unfinished, with {done} of {total} shards; run the same command again"
        )
    for index, entry in manifest.shards.items():
        file = source / shard_name(index)
        if not file.exists() or file.stat().st_size != entry["bytes"]:
            manifest.shard_bytes(source, index)  # names the fault
    stored = STORED[manifest.job.kind](source, manifest, bits or 53)
    require_same_kappa(stored.form, stored.embedding, manifest.kappa, str(source))
    return stored


def _load_file(path: Path, prec: int | None) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    if path.suffix.lower() in (".csv", ".json"):
        raise StoreError(f"{path} does not say which curve it belongs to; only .parquet files and folders load")
    try:
        data = pq.ParquetFile(path, page_checksum_verification=True).read()
        about = json.loads((data.schema.metadata or {})[METADATA_KEY])
        require_known_version(about["format_version"], path)
        form, name = from_description(about["form"]), about.get("kind", "values")
        kind = SeriesTable if name == "values" and not form.has_m else STORED[name].in_memory
        settings = REPORTS[name].from_dict(about["verification"]), about["embedding"], prec or about["prec"]
        table = kind(form, *from_arrow(data, form, kind.kind), *settings, squarefree=about.get("squarefree", False))
        values = data["value"].to_numpy() if name == "values" else None
    except StoreError:
        raise
    except (pa.ArrowException, OSError, KeyError, ValueError, TypeError):
        raise StoreError(f"{path} is damaged, or is not one table that sage_lcentral saved") from None
    if values is not None:
        require_same_values(table, values, str(path))
    return table
