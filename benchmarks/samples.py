"""
The curves that users bring: isogeny classes drawn uniformly, with fixed seeds, from John Cremona's tables.

`samples.json` keeps them as a-invariants, so no database is needed. `python samples.py` draws them again, which needs
the extra `elldata`.
"""

import json
import random
from functools import cache
from pathlib import Path

FILE = Path(__file__).with_suffix(".json")
DRAWS = {"first": (24, 30), "second": (2424, 30), "list": (200, 200)}  # the seed and the size of each


@cache
def drawn(name: str) -> dict[str, list[int]]:
    """The first curve of each class, by its label."""
    return json.loads(FILE.read_text())[name]


def _all_classes() -> list[tuple[str, list[int]]]:
    from sage_lcentral.inputs.databases import ALL_TABLES, _in_paris_tables

    return [
        (f"{N}{letters}1", curves[1])
        for N in range(ALL_TABLES)
        for letters, curves in (_in_paris_tables(N) or {}).items()
    ]


if __name__ == "__main__":
    classes = _all_classes()
    print(len(classes), "classes")
    lists = (
        f'"{name}": {{\n' + ",\n".join(f'"{x}": {a}' for x, a in random.Random(seed).sample(classes, size)) + "\n}"
        for name, (seed, size) in DRAWS.items()
    )
    FILE.write_text("{\n" + ",\n".join(lists) + "\n}\n")
