"""Converts between the search's marked tours, which know kinds of vehicle, and routes with numbered vehicles."""

import itertools

import numpy as np

from island_de.problem.model.days import FleetRoutes, by_vehicle, trips_of
from island_de.problem.model.instance import Instance, Routes
from island_de.search.marks import KIND_SHIFT, RELOAD, STOP
from island_de.search.routing import routes_from_tour, tour_from_routes


def marked_tour(instance: Instance, routes: Routes) -> np.ndarray:
    trips, days = trips_of(instance, routes), []
    for vehicle, positions in by_vehicle(trip.vehicle for trip in trips).items():
        kind = instance.fleet.kind_of(vehicle) << KIND_SHIFT
        stops = ((stop, at == 0) for position in positions for at, stop in enumerate(trips[position].stops))
        days.append([stop | kind | RELOAD * (opens and instance.is_rich) for stop, opens in stops])
    return tour_from_routes(days)


def assigned_routes(instance: Instance, tour: np.ndarray) -> Routes:
    """Each kind's vehicles are used from the first on. Days beyond them get numbers beyond the fleet."""
    if not instance.is_rich:
        return routes_from_tour(tour)
    beyond = itertools.count(instance.fleet.size)
    numbers = [itertools.chain(*each, beyond) for each in instance.fleet.kinds.values()]
    days = sorted((next(numbers[day[0] >> KIND_SHIFT]), day) for day in routes_from_tour(tour))
    routes = FleetRoutes([], [])
    for vehicle, day in days:
        for at, stop in enumerate(day):
            if at == 0 or stop & RELOAD:
                routes.append([])
                routes.vehicles.append(vehicle)
            routes[-1].append(stop & STOP)
    return routes
