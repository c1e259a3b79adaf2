"""One island's history along the generations, thinned so that it never grows without bound."""

import math

import numpy as np

COLUMNS = {
    "generation": np.int64,
    "seconds": np.float32,
    "evaluations": np.int64,
    "migrants_sent": np.int64,
    "migrants_accepted": np.int64,
    "best_fitness": np.float64,
    "mean_fitness": np.float64,
    "distance": np.float64,
    "routes": np.int32,
    "feasible": np.uint8,
    "diversity": np.float32,
    "scale": np.float32,
    "crossover": np.float32,
}
ADDED_IN_FORMAT_3 = ("scale", "crossover")
_MOST_SAMPLES = 100
_MOST_SAMPLES_A_RUN = 6_400
_LEAST_SAMPLES = 24


class Trace:
    """Samples every `stride`-th generation. When it is full, the stride doubles and every other sample goes."""

    def __init__(self, generations: int | None, islands: int) -> None:
        """`generations` is the length of the run, if that is certain."""
        self._room = max(_LEAST_SAMPLES, min(_MOST_SAMPLES, _MOST_SAMPLES_A_RUN // islands))
        self._stride = max(1, math.ceil((generations or 1) / self._room))
        self._samples: list[tuple[float, ...]] = []

    def next_due(self, generation: int) -> int:
        return (generation // self._stride + 1) * self._stride

    def wants(self, generation: int, *, last: bool) -> bool:
        fresh = not self._samples or self._samples[-1][0] < generation
        return fresh and (last or generation % self._stride == 0)

    def add(self, sample: tuple[float, ...]) -> None:
        """In the order of COLUMNS."""
        if len(self._samples) > self._room:
            self._stride *= 2
            self._samples = [kept for kept in self._samples if kept[0] % self._stride == 0]
        self._samples.append(sample)

    def table(self) -> np.ndarray:
        return np.array(self._samples, float).reshape(-1, len(COLUMNS))

    def state(self) -> np.ndarray:
        return np.append(self._stride, self.table())

    def restore(self, state: np.ndarray) -> None:
        self._stride = int(state[0])
        self._samples = [tuple(sample) for sample in state[1:].reshape(-1, len(COLUMNS)).tolist()]


def widened(samples: np.ndarray) -> np.ndarray:
    """Those of a checkpoint from before format 3, with NaN for what they lack."""
    table = samples.reshape(-1, len(COLUMNS) - len(ADDED_IN_FORMAT_3))
    return np.pad(table, ((0, 0), (0, len(ADDED_IN_FORMAT_3))), constant_values=np.nan).ravel()


def stacked(tables: list[np.ndarray]) -> dict[str, np.ndarray]:
    """Each column as [island, sample]. An island with fewer samples repeats its last."""
    samples = np.arange(max(map(len, tables)))
    cube = np.array([table[np.minimum(samples, len(table) - 1)] for table in tables])
    return {name: cube[:, :, column].astype(kind) for column, (name, kind) in enumerate(COLUMNS.items())}
