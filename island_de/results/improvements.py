"""Every improvement of a best routing, thinned only where there are too many to keep."""

import math

import numpy as np

COLUMNS = {
    "seconds": np.float64,
    "evaluations": np.int64,
    "fitness": np.float64,
    "distance": np.float64,
    "cost": np.float64,
    "routes": np.int32,
    "vehicles_used": np.int32,
    "shortfall": np.int32,
    "longest_day": np.float64,
    "balanced_cost": np.float64,
}
_SECONDS, _EVALUATIONS, _FITNESS = range(3)
_MOST, _MOST_OF_ALL_ISLANDS, _LEAST = 2_000, 32_000, 100


class Improvements:
    """Of one island."""

    def __init__(self, islands: int) -> None:
        self._room = max(_LEAST, min(_MOST, _MOST_OF_ALL_ISLANDS // islands))
        self._rows: list[tuple[float, ...]] = []

    def add(self, row: tuple[float, ...]) -> None:
        """In the order of COLUMNS. One that is no better than the last is left out."""
        if row[_FITNESS] < (self._rows[-1][_FITNESS] if self._rows else math.inf):
            self._rows.append(row)
        if len(self._rows) > self._room:
            self.restore(_thinned(self.state().reshape(-1, len(COLUMNS))))

    def state(self) -> np.ndarray:
        return np.array(self._rows, float).ravel()

    def restore(self, state: np.ndarray) -> None:
        self._rows = list(map(tuple, state.reshape(-1, len(COLUMNS)).tolist()))


def _thinned(table: np.ndarray) -> np.ndarray:
    """Drops the quarter that matters least to the area under the curve, on a log axis of evaluations.

    The first and the last stay, and no two neighbours go together.
    """
    rows, when = np.arange(1, len(table) - 1, 2), np.log1p(table[:, _EVALUATIONS])
    areas = (table[rows - 1, _FITNESS] - table[rows, _FITNESS]) * (when[rows + 1] - when[rows])
    return np.delete(table, rows[np.argsort(areas, kind="stable")[: len(table) // 4]], axis=0)


def of_run(states: list[np.ndarray], fitness: float, evaluations: int) -> dict[str, np.ndarray]:
    """From each island's, down to the fitness of the result. Each row says when the run first had one so good.

    An island's evaluations count for all islands, as if they advanced together.
    """
    table = np.concatenate(states).reshape(-1, len(COLUMNS))
    table = table[table[:, _FITNESS] >= fitness]
    table = table[np.lexsort((table[:, _EVALUATIONS], table[:, _FITNESS]))]
    table[:, _EVALUATIONS] = np.minimum(evaluations, table[:, _EVALUATIONS] * len(states))
    table[:, :_FITNESS] = np.minimum.accumulate(table[:, :_FITNESS])
    # Of equal fitnesses the last has the earliest moments; a row that is no earlier than a better one never led.
    table = table[np.diff(table[:, _FITNESS], append=np.inf) > 0]
    table = table[(np.diff(table[:, :_FITNESS], axis=0, prepend=np.inf) < 0).any(axis=1)][::-1]
    while len(table) > _MOST:
        table = _thinned(table)
    return {name: table[:, column].astype(kind) for column, (name, kind) in enumerate(COLUMNS.items())}
