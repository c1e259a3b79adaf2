"""Converts between the search's marked tours, which know kinds of vehicle, and routes with numbered vehicles."""

import itertools

import numpy as np

from island_de.problem.checking.checker import check
from island_de.problem.model.days import Trip, by_vehicle, routes_of_trips, trips_of
from island_de.problem.model.instance import Instance, Routes
from island_de.search.marks import KIND_SHIFT, RELOAD, STOP
from island_de.search.routing import routes_from_tour, tour_from_routes


def marked_tour(instance: Instance, routes: Routes) -> np.ndarray:
    fleet, days = instance.fleet, []
    trips = check(instance, routes).trips if fleet.reload_choices else trips_of(instance, routes)
    for vehicle, positions in by_vehicle(trip.vehicle for trip in trips).items():
        day = []
        for trip in (trips[position] for position in positions):
            choice = 1 + fleet.reload_choices.index(trip.reloaded_at) if trip.reloaded_at in fleet.reload_choices else 0
            marks = (fleet.kind_of(vehicle) + len(fleet.kinds) * choice) << KIND_SHIFT
            day += [stop | marks | RELOAD * (at == 0 and instance.is_rich) for at, stop in enumerate(trip.stops)]
        days.append(day)
    return tour_from_routes(days)


def assigned_routes(instance: Instance, tour: np.ndarray) -> Routes:
    """Each kind's vehicles are used from the first on. Days beyond them get numbers beyond the fleet."""
    if not instance.is_rich:
        return routes_from_tour(tour)
    fleet, kinds = instance.fleet, list(instance.fleet.kinds)
    beyond = itertools.count(fleet.size)
    numbers = [itertools.chain(*each, beyond) for each in fleet.kinds.values()]
    days = sorted((next(numbers[(day[0] >> KIND_SHIFT) % len(kinds)]), day) for day in routes_from_tour(tour))
    trips: list[Trip] = []
    for vehicle, day in days:
        depots = fleet.reloads_of(kinds[(day[0] >> KIND_SHIFT) % len(kinds)])
        for at, stop in enumerate(day):
            if at == 0 or stop & RELOAD:
                trips.append(Trip(vehicle, [], depots[(stop >> KIND_SHIFT) // len(kinds)] if at else None))
            trips[-1].stops.append(stop & STOP)
    return routes_of_trips(instance, trips)
