"""Between a row of the population and the tour that a plug-in sees."""

from island_de.evolution.classic.population import ROUTES, KeyPopulation
from island_de.search.compiling import hot_kernel
from island_de.search.compiling.declared import Int32s, Int64s
from island_de.search.compiling.integers import uint32


@hot_kernel
def take_tour(pop: KeyPopulation, row: int, tour: Int64s) -> int:
    """Returns the number of routes, or 0 unless the tour has every stop once."""
    stops, is_seen = pop.visits.shape[1] - 2, pop.scratch
    for stop in range(stops + 1):
        is_seen[stop] = 0
    visits = routes = 0
    for at in range(len(tour)):
        stop = tour[at]
        if stop != 0:
            if not 0 < stop <= stops or is_seen[uint32(stop)]:
                return 0
            visits += 1
            is_seen[uint32(stop)], pop.visits[row, uint32(visits)], pop.ends[row, uint32(routes)] = 1, stop, visits
            routes += at + 1 == len(tour) or tour[at + 1] == 0
    return routes if visits == stops else 0


@hot_kernel
def write_tour(pop: KeyPopulation, row: int, tour: Int32s) -> int:
    """With a 0 after each route. Returns its length."""
    visit = 0
    for route in range(int(pop.scores[row, ROUTES])):
        while visit < pop.ends[row, route]:
            tour[uint32(visit + route)] = pop.visits[row, uint32(visit + 1)]
            visit += 1
        tour[uint32(visit + route)] = 0
    return visit + int(pop.scores[row, ROUTES])
