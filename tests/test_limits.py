"""Just inside the limits, under caps on memory and time. inputs/test_input.py tries them from outside."""

import resource
import subprocess
import sys

import pytest

pytestmark = pytest.mark.sweep

MEMORY, SECONDS = 8 * 10**9, 900
INSIDE = {
    "discriminant": "assert central_value('11a1', next_even('11a1', -10**16)).checked == 'cycles'",
    "conductor": "v = central_value([0, 0, 1, 1, 47]); assert v.m != 0 and v.checked == 'series'",
    "large conductor": "v = central_value([0, 0, 1, 2, 151], -3, method='cycles'); assert v.checked == 'series'",
    "weight": "v = central_value('1.60.0', 5); assert v.m != 0 and v.checked == 'series'",
    "level": "assert central_values('9973.2.a.a', -20, 20, even_only=True).verification.series > 0",
    "precision": "assert central_value('11a1', -3, prec=10**5).value.prec() == 10**5",
    "heegner": "D = next_even('37a1', -10**9); assert heegner_multiple('37a1', D) == -central_value('37a1', D).m",
    "rank": "assert analytic_rank('11a1', next_even('11a1', -10**16, -1)) == 1",
    "embeddings": (
        "D = next_even('11a1', -10**9); assert sum(brandt_module(11).embedding_numbers(D)) == 2 * class_number(D)"
    ),
    "series": "assert central_value('11a1', next_even('11a1', -15 * 10**6), verify='all').checked == 'series'",
    "memory": "assert len(central_values('11a1', -5 * 10**7, -1, even_only=True, memory='800M')) > 8 * 10**6",
    "lerch": "D = next_even('11a1', -2 * 10**7); assert class_number(D, 'lerch') == class_number(D)",
    "dirichlet": "D = next_even('11a1', -10**9); assert class_number(D, 'dirichlet') == class_number(D)",
    "three-squares": "D = -(10**10 - 5); assert class_number(D, 'three-squares') == class_number(D)",
    "fast-series": "D = next_even('11a1', -10**14); assert class_number(D, 'fast-series') == class_number(D)",
    "forms": "D = next_even('11a1', -10**15); assert class_number(D) == pari.quadclassunit(D)[0]",
}
PRELUDE = """
from itertools import count
from sage_lcentral import *
from sage_lcentral.support.sagemath import pari
from sage_lcentral.inputs.sources import as_form

def next_even(source, start, root_number=1):
    form = as_form(source)
    twists = (D for D in count(start) if pari.isfundamental(D) and D % form.level)
    return next(D for D in twists if form.root_number(D) == root_number)
"""


@pytest.mark.parametrize("limit", INSIDE)
def test_just_inside(limit):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))

    command = [sys.executable, "-c", PRELUDE + INSIDE[limit]]
    run = subprocess.run(command, preexec_fn=cap, timeout=SECONDS, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-1500:]
