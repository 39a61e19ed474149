"""The jobs that a device can do; its self-test; and its speed beside the processor's."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...errors import DeviceError, VerificationError
from ..characters.sums import ClassSums, Remainders
from ..machine import Job, Machine
from ..progress import Count
from ..series.sums import SeriesSums
from ..theta.cosets import CosetSeries
from ..zeros.samples import ThetaSamples
from . import cosets, samples, series, symbols, trials
from .device import Device, Found
from .library import cl

TRIAL_SECONDS, LARGEST_TRIAL = 0.05, 4**7  # a shorter trial would time the overhead
SERIES_TOLERANCE = 1e-12  # for the trials, whose sums are near 1; exact results must be equal


class Service(NamedTuple):
    """How a device does one kind of job."""

    name: str
    run: Callable[[Device, Any], Any]
    trial: Callable[[int], Job[Any]]
    needs_doubles: bool = True


THETA_SERIES = Service("theta series", cosets.coset_series, trials.theta_series)
BIRCH_SUMS = Service("Birch's sums", symbols.class_sums, trials.birch_sums, needs_doubles=False)
VALUE_SERIES = Service("series of values", series.series_sums, trials.series)
DERIVATIVE_SERIES = Service("series of derivatives", series.series_sums, partial(trials.series, order=2))
THETA_SAMPLES = Service("samples for zeros", samples.theta_samples, trials.theta_samples)
SERVICES = THETA_SERIES, BIRCH_SUMS, VALUE_SERIES, DERIVATIVE_SERIES, THETA_SAMPLES


def service_for(job: Job[Any]) -> Service | None:
    """``None`` for a job that is the processor's."""
    if isinstance(job, CosetSeries):
        return THETA_SERIES
    if isinstance(job, ClassSums) and isinstance(job.function, Remainders):
        return BIRCH_SUMS
    if isinstance(job, SeriesSums) and series.serves(job):
        return DERIVATIVE_SERIES if job.order else VALUE_SERIES
    if isinstance(job, ThetaSamples) and samples.serves(job):
        return THETA_SAMPLES
    return None


def services_of(device: Device | Found) -> list[Service]:
    """The services that its arithmetic allows."""
    return [service for service in SERVICES if device.has_doubles or not service.needs_doubles]


@contextmanager
def _driver_errors() -> Iterator[None]:
    try:
        yield
    except cl.Error as error:
        raise DeviceError(" ".join(str(error).split())[:300]) from error


def run_on(device: Device, service: Service, job: Job[Any]) -> Any:
    """The result of a job. A ``DeviceError`` gives the reason, and does not name the device."""
    if service not in services_of(device):
        raise DeviceError(f"it has no double precision, which {service.name} need")
    with _driver_errors():
        return service.run(device, job)


@cache
def tested_device(found: Found) -> Device:
    """The device, once it has given the processor's result for a trial of each of its services."""
    with _driver_errors():
        device = Device(found)
    for service in services_of(device):
        with Count(1).counting():  # apart from the progress of the call
            expected = (job := service.trial(1)).on_processor()
            try:
                is_right = agree(run_on(device, service, job), expected, SERIES_TOLERANCE)
            except (VerificationError, OverflowError):
                is_right = False
        if not is_right:
            raise DeviceError(f"its self-test gave wrong {service.name}")
    return device


def agree(found: Any, expected: Any, tolerance: float) -> bool:
    """Whether two results of a job are equal; or within the tolerance, if they are not integers."""
    found, expected = np.asarray(found), np.asarray(expected)
    return bool((np.abs(found - expected) <= (tolerance if expected.dtype.kind in "fc" else 0)).all())


@cache
def advantage(device: Device, service: Service, threads: int) -> float:
    """How many times as fast as so many threads the device is, on trials."""
    with Machine(threads).in_use(), Count(1).counting():
        return _speed(partial(run_on, device, service), service) / _speed(lambda job: job.on_processor(), service)


def _speed(run: Callable[[Job[Any]], Any], service: Service) -> float:
    """The work that is done in a second."""
    size = 1
    while True:
        job, start = service.trial(size := 4 * size), time.perf_counter()
        run(job)
        if (seconds := time.perf_counter() - start) > TRIAL_SECONDS or size >= LARGEST_TRIAL:
            return job.work / seconds
