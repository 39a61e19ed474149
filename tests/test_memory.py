"""Work on many curves leaves nothing behind."""

import gc
import math
import weakref

import numpy as np
import pytest

from sage_lcentral import central_values, heegner_multiple
from sage_lcentral.inputs import recent
from sage_lcentral.linear_algebra import to_pari
from sage_lcentral.support.sagemath import pari
from sage_lcentral.support.threads import garbage_kept

LABELS = ["37a1", "43a1", "53a1", "57a1", "61a1", "79a1"]  # more than are remembered
JOBS = {
    "theta": lambda label: central_values(label, -3000, -1, method="theta", verify="none"),
    "checked rows": lambda label: central_values(label, -40, 40).sha,
    "heegner": lambda label: heegner_multiple(label, -4 if label in ("37a1", "53a1", "61a1") else -3),
}


@pytest.mark.parametrize("job", JOBS)
def test_a_loop_over_curves_leaves_nothing_on_the_heap_of_pari(job):
    def blocks_after_a_loop():
        for label in LABELS:
            JOBS[job](label)
        gc.collect()
        return int(pari.getheap()[0])

    first = blocks_after_a_loop()
    assert blocks_after_a_loop() <= first


@pytest.fixture
def forms_left(monkeypatch):
    """How many forms a loop leaves alive, if Python never starts a collection and the package's is always due."""

    def count(labels):
        forms = [weakref.ref(central_values(label, -40, 40).form) for label in labels]
        return sum(form() is not None for form in forms)

    monkeypatch.setattr(recent, "COLLECTING_SHARE", math.inf)
    monkeypatch.setattr(recent, "_collector", recent.Collector())
    thresholds = gc.get_threshold()
    gc.set_threshold(0)
    yield count
    gc.set_threshold(*thresholds)


@pytest.mark.parametrize("suffix", ["a1", ".2.0", ".4.0"])
def test_a_loop_frees_the_forms_that_are_no_longer_remembered(forms_left, suffix):
    labels = [f"{level}{suffix}" for level in (11, 14, 15, 17, 19, 20, 21, 24)]
    assert recent.REMEMBERED_FORMS <= forms_left(labels) <= recent.REMEMBERED_FORMS + 1


def test_no_form_is_freed_while_other_threads_may_run(forms_left):
    with garbage_kept():
        assert forms_left([*LABELS, "83a1", "89a1"]) == len(LABELS) + 2


def test_collections_keep_to_their_share_of_the_time(monkeypatch):
    clock, starts = [0.0], []

    def one_second_of_collecting():
        starts.append(clock[0])
        clock[0] += 1

    with monkeypatch.context() as patch:
        patch.setattr(recent.time, "monotonic", lambda: clock[0])
        patch.setattr(recent.gc, "collect", one_second_of_collecting)
        collector = recent.Collector()
        while clock[0] < 50:
            collector.collect()
            clock[0] += 1
    assert starts == [0, 20, 40]


@pytest.mark.parametrize("shape", [(0, 0), (0, 2), (2, 0), (1, 1), (1, 3), (3, 1), (2, 3)])
def test_a_matrix_keeps_its_shape_in_pari(shape):
    array = np.arange(shape[0] * shape[1]).reshape(shape)
    assert to_pari(array) == pari.matrix(*shape, array.ravel().tolist())
