"""The limit on a route's length, which counts the service times of its stops as distance."""

import math

import numpy as np

from island_de.problem.model.instance import Instance, exceeds
from island_de.problem.wording import apart

NOTHING_TO_COUNT_SERVICE = "--service-time has no effect without time windows, --speed, --max-duration or --max-length"


def overrun(instance: Instance, distance: float, stops: list[int]) -> str | None:
    """What follows a route's name in a sentence, if it is too long."""
    if instance.max_length is None:
        return None
    if not exceeds(length := distance + math.fsum(instance.service[stops]), instance.max_length):
        return None
    return "is {} long, service included, above the limit of {}".format(*apart(length, instance.max_length))


def is_too_far(instance: Instance, distances: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Whether the route to each stop alone, which drives this distance, is too long."""
    return np.asarray(exceeds(distances + instance.service[stops], instance.max_length or math.inf))


def service_note(instance: Instance) -> str | None:
    """Says where service times have no effect."""
    if instance.timing and not instance.times:
        return "service minutes have no effect without --speed or --duration-matrix"
    if not instance.service.any():
        return None
    if not instance.limits_length:
        return "service times have no effect without a limit on route length (--max-length) or on time"
    if instance.timetable or (instance.timing and not instance.timing.service.any()):
        return "warning: service times count towards the route's length, not as time; a column of service minutes would"
    return None
