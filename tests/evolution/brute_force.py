"""The optimum of a tiny instance by enumeration, judged by the plain checker."""

import itertools
import math
from functools import cache

from island_de.problem.checking import faults
from island_de.problem.checking.measuring import day_length, measure_day


def _judged(instance, vehicle, trips, reloads=()):
    day = measure_day(instance, vehicle, trips, reloads)
    broken = [*faults.day_faults(instance, day), *(f for route in day for f in faults.route_faults(instance, route))]
    length = (day_length(instance, day),) if instance.balance else ()
    return sum(route.cost for route in day), {fault.rule for fault in broken}, length


def _shortest_routes(instance):
    """The length of the best feasible order of each set of stops."""
    shortest = {}
    nodes = range(instance.stops + 1)
    legs = [instance.distances.between(a, list(nodes)).tolist() for a in nodes]

    def extend(route, length):
        key, closed = frozenset(route), length + legs[route[-1]][0]
        if length == math.inf:
            return
        if closed < shortest.get(key, math.inf):
            broken = _judged(instance, 0, [route])[1]
            # One more stop may shorten the way home, but in these tests it never mends an overload.
            if broken & {faults.CAPACITY, faults.SERVICE_LEVEL}:
                return
            if not broken:
                shortest[key] = closed
        for stop in set(nodes[1:]) - key:
            extend([*route, stop], length + legs[route[-1]][stop])

    for stop in nodes[1:]:
        extend([stop], legs[0][stop])
    return shortest


def optimum(instance, fitness=lambda distance, routes: distance):
    shortest = _shortest_routes(instance)

    @cache
    def cover(stops, routes):
        if not stops or not routes:
            return 0 if not stops and not routes else math.inf
        choices = (route for route in shortest if min(stops) in route and route <= stops)
        return min((shortest[route] + cover(stops - route, routes - 1) for route in choices), default=math.inf)

    everyone = frozenset(range(1, instance.stops + 1))
    return min(fitness(cover(everyone, k), k) for k in range(1, (instance.max_vehicles or instance.stops) + 1))


def _cheapest_days(instance, vehicle):
    """The cost of this vehicle's best feasible day, for each set of tasks and number of trips."""
    cheapest, own, tasks = {}, instance.fleet.type_of(vehicle), instance.tasks
    stops = set(range(instance.depots, instance.nodes))

    def extend(trips, reloads, on_board):
        served = frozenset(tasks.leaders[list(itertools.chain(*trips))].tolist())
        cost, broken, length = _judged(instance, vehicle, trips, reloads)
        if any(
            rule.startswith((faults.CAPACITY, faults.SERVICE_LEVEL, faults.SKILLS, faults.ASSIGNED)) for rule in broken
        ):
            return
        if not (broken or on_board):
            cheapest[served, len(trips), length] = min(cost, cheapest.get((served, len(trips), length), math.inf))
        for stop in on_board:
            extend([*trips[:-1], [*trips[-1], stop]], reloads, on_board - {stop})
        for stop in firsts(served):
            extend([*trips[:-1], [*trips[-1], stop]], reloads, on_board | delivery_of(stop))
            for depot in own.reload_depots if len(trips) < own.max_trips and not on_board else ():
                extend([*trips, [stop]], [*reloads, depot], delivery_of(stop))

    def firsts(served):
        return [stop for stop in stops if tasks.leaders[stop] not in served and not tasks.is_delivery_end[stop]]

    def delivery_of(stop):
        return {int(tasks.partners[stop])} - {0}

    for stop in firsts(()):
        extend([[stop]], [], delivery_of(stop))
    return cheapest


def fleet_optimum(instance, vehicle_cost=0.0):
    """The fewest stops without a prize that stay out, and the least cost with so few. None if nothing is feasible.

    If vehicles rank first, the fewest of those stand in between, and then the longest day if that counts. The
    priorities that stay out come first of all.
    """
    plans = {(frozenset(), 0, 0, ()): 0.0}
    for numbers in instance.fleet.kinds.values():
        days = _cheapest_days(instance, numbers[0][0])
        for _ in itertools.chain(*numbers):
            for ((served, trips, used, lengths), cost), ((more, own, length), added) in itertools.product(
                list(plans.items()), days.items()
            ):
                if not served & more:
                    key = served | more, trips + own, used + instance.vehicles_first, tuple(sorted(lengths + length))
                    plans[key] = min(cost + added + vehicle_cost * own, plans.get(key, math.inf))
    outcomes = []
    for (served, trips, used, lengths), cost in plans.items():
        stops = set(range(instance.depots, instance.nodes))
        out = [
            s for s in stops if instance.tasks.leaders[s] not in served and not instance.tasks.is_further_alternative[s]
        ]
        prizes = [math.inf if instance.prizes is None else instance.prizes[stop] for stop in out]
        if trips <= (instance.max_vehicles or math.inf) and (instance.serve_most or math.inf not in prizes):
            cost += sum(prize for prize in prizes if prize < math.inf)
            points = [] if instance.priorities is None else [instance.priorities[out].sum()]
            longest = [round(max(lengths, default=0), 6)] * (instance.balance == "longest")
            outcomes.append((*points, prizes.count(math.inf), *[used] * instance.vehicles_first, *longest, cost))
    return min(outcomes, default=None)
