"""Digests of m_D and kappa for the sample of all Cremona's classes. Run on release 0.2, this writes the stored ones."""

import hashlib
import json
import sys
from pathlib import Path

from sage_lcentral import central_values

SAMPLES = Path(__file__).parent.parent / "benchmarks" / "samples.json"
SAMPLE = json.loads(SAMPLES.read_text())["first"]
STORED = Path(__file__).parent / "stored" / "version-3" / "sample-digests.txt"
REACH = 500


def digest(label, **keywords):
    t = central_values(SAMPLE[label], -REACH, REACH, even_only=True, **{"verify": "none"} | keywords)
    rows = zip(t.D.tolist(), t.m.tolist(), t.kappa.tolist(), strict=True)
    return hashlib.sha256(" ".join(f"{D} {m} {kappa:.9e}" for D, m, kappa in rows).encode()).hexdigest()[:16]


if __name__ == "__main__":
    for label in sys.argv[1:] or SAMPLE:
        print(label, digest(label), flush=True)
