"""The manifest of a stored run: the job, and the shards that are done. docs/storage.md describes the format."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from ..errors import StoreError
from ..inputs.sources import from_description
from ..support.atomic import replacing
from ..tables.files import FORMAT_VERSION
from ..tables.odd_reports import DerivativeReport, RankReport
from ..tables.report import Verification

NAME = "_manifest.json"  # readers of Parquet folders skip names that start with an underscore
NORMALISATION = (
    "L(f,D,k) = kappa * delta_D * m^2 / |D|^(k-1/2). On each family, m has gcd 1 and its first non-zero term is "
    "positive; delta_D is 2 if the level is a prime that divides D, else 1."
)
REPORTS: dict[str, Any] = {"values": Verification, "ranks": RankReport, "derivatives": DerivativeReport}


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


@dataclass(frozen=True)
class Job:
    """What a run holds. Shard i has the rows with i * shard_size < |D| <= (i + 1) * shard_size."""

    form: dict[str, Any]
    range: tuple[int, int]
    even_only: bool
    family: int | None  # its first member
    signed: bool
    verify: str
    embedding: int
    shard_size: int
    squarefree: bool = False  # then the range and the shards are in d
    kind: str = "values"
    odd_only: bool = False
    keep: str = "all"

    def indices(self) -> Sequence[int]:
        a, b = self.range
        return range((max(1, a, -b) - 1) // self.shard_size, (max(1, -a, b) - 1) // self.shard_size + 1)

    def sizes(self, first: int, last: int) -> tuple[int, int]:
        """The least and the largest |D| that the shards ``first`` to ``last`` can hold."""
        return first * self.shard_size + 1, (last + 1) * self.shard_size

    def as_dict(self) -> dict[str, Any]:
        """Without the later additions to the format, where they have their defaults."""
        defaults = {own.name: own.default for own in fields(self)}
        return {key: value for key, value in asdict(self).items() if value != defaults[key]}

    def differences(self, other: "Job") -> list[str]:
        """The keys in which another job asks for something else. It may present the same field in another way."""
        mine, theirs = self._intrinsic(), other._intrinsic()
        alike = {mine["verify"], theirs["verify"]} == {"auto", "sample"}  # in formats 1 and 2, "auto" took a sample
        return [key for key in mine if mine[key] != theirs[key] and not (key == "verify" and alike)]

    def _intrinsic(self) -> dict[str, Any]:
        form = from_description(self.form)
        return asdict(self) | {"form": form.identity, "embedding": form.intrinsic_embedding(self.embedding)}

    def shown(self, key: str) -> str:
        """One entry, as a user would ask for it."""
        return f"{key} {self.form['name'] if key == 'form' else self._intrinsic()[key]}"


def shard_name(index: int) -> str:
    return f"part-{index:012d}.parquet"


@dataclass
class Manifest:
    """Each finished shard has its rows, bytes, sha256 and verification; and a summary, if it lacks rows."""

    job: Job
    shards: dict[int, dict[str, Any]] = field(default_factory=dict)
    kappa: dict[str, dict[str, str]] = field(default_factory=dict)  # by the first non-zero member of each family

    @property
    def is_complete(self) -> bool:
        return len(self.shards) == len(self.job.indices())

    def verification(self) -> Any:
        report = REPORTS[self.job.kind]
        return sum((report.from_dict(shard["verification"]) for shard in self.shards.values()), report())

    def write(self, folder: Path) -> None:
        content = {
            "format_version": FORMAT_VERSION,
            "complete": self.is_complete,
            "job": self.job.as_dict(),
            "normalisation": NORMALISATION,
            "kappa": dict(sorted(self.kappa.items(), key=lambda item: (abs(int(item[0])), item[0]))),
            "shards": {shard_name(index): self.shards[index] for index in sorted(self.shards)},
        }
        with replacing(folder / NAME) as file:
            file.write(json.dumps(content | {"sha256": _content_digest(content)}, indent=1).encode())

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        try:
            content = json.loads((folder / NAME).read_bytes())
            require_known_version(content["format_version"], folder)
            if content.pop("sha256") != _content_digest(content):
                raise StoreError(f"{folder / NAME} is damaged: it does not match its checksum")
            job = Job(**content["job"] | {"range": tuple(content["job"]["range"])})
            return cls(job, {int(name[5:-8]): shard for name, shard in content["shards"].items()}, content["kappa"])
        except FileNotFoundError:
            raise StoreError(f"{folder} is not a stored run: it has no {NAME}") from None
        except StoreError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError):
            raise StoreError(f"{folder / NAME} is damaged: it cannot be read as a manifest") from None

    def shard_bytes(self, folder: Path, index: int) -> bytes:
        """The contents of a shard, which must match its checksum."""
        path = folder / shard_name(index)
        try:
            data = path.read_bytes()
        except FileNotFoundError:
            raise StoreError(f"the shard {path} is missing; run the same command again to recompute it") from None
        if digest(data) != self.shards[index]["sha256"]:
            raise StoreError(f"the shard {path} is damaged; run the same command again to recompute it")
        return data


def require_known_version(version: int, path: Path) -> None:
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} has format version {version}; upgrade sage_lcentral, which reads up to {FORMAT_VERSION}"
        )


def _content_digest(content: dict[str, Any]) -> str:
    return digest(json.dumps(content, sort_keys=True).encode())
