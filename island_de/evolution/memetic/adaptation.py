"""F and C adapt to the values of successful trials, as in SHADE (Tanabe and Fukunaga 2013)."""

from typing import NamedTuple

import numpy as np

from island_de.evolution.island import Observation

_SLOTS = 6
_SPREAD = 0.25
_LEARNING_RATE = 0.2


class Draw(NamedTuple):
    slot: int
    scale: float
    crossover: float


class Adaptation:
    def __init__(self, scale: float | None, crossover: float | None) -> None:
        """A value that is given stays fixed."""
        self._fixed = (scale, crossover)
        self.memory = np.tile([0.3, 0.5], (_SLOTS, 1))

    def draw(self, rng: np.random.Generator) -> Draw:
        """A slot of the memory, and an F and a C near it."""
        slot = int(rng.integers(_SLOTS))
        drawn = np.clip(self.memory[slot] + _SPREAD * rng.standard_normal(2), 0, 1)
        return Draw(slot, *self._unless_fixed(drawn))

    def added_to(self, observation: Observation) -> Observation:
        """The F and C that it draws around."""
        scale, crossover = self._unless_fixed(self.memory.mean(axis=0))
        return observation._replace(scale=scale, crossover=crossover)

    def _unless_fixed(self, values: np.ndarray) -> list[float]:
        return [float(own if fixed is None else fixed) for own, fixed in zip(values, self._fixed, strict=True)]

    def reward(self, draw: Draw) -> None:
        self.memory[draw.slot] += _LEARNING_RATE * ((draw.scale, draw.crossover) - self.memory[draw.slot])
