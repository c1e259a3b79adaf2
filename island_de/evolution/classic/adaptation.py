"""Each trial's F and C: fixed, or adapted as in jDE (Brest et al. 2006) or SHADE (Tanabe and Fukunaga 2013)."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from island_de.search.compiling import inlined
from island_de.search.compiling.declared import Floats, Floats2, Int64s, Width
from island_de.search.random import below, uniform

FIXED, JDE, SHADE = range(3)
SCALE, CROSSOVER = range(2)
# Sums over a generation's successes, each weighted by its gain.
_GAIN, _F, _F_SQUARED, _C = range(4)
_JDE_RENEWAL, _JDE_LEAST_SCALE = 0.1, 0.1
_SHADE_SPREAD = 0.1


class Adaptation(NamedTuple):
    kind: int
    memory: Annotated[Floats2, Width(2)]
    """F and C: in jDE each member's, in SHADE those of as many past generations."""
    drawn: Floats
    """Of the present trial."""
    sums: Floats
    next_slot: Int64s


def make_adaptation(name: str, size: int, scale: float, crossover: float) -> Adaptation:
    memory = np.tile(np.array([scale, crossover], float), (size, 1))
    kind = {"fixed": FIXED, "jde": JDE, "shade": SHADE}[name]
    return Adaptation(kind, memory, np.zeros(2), np.zeros(4), np.zeros(1, np.int64))


@inlined
def draw_parameters(adaptation: Adaptation, stream: np.ndarray, target: int) -> None:
    slot = below(stream, len(adaptation.memory)) if adaptation.kind == SHADE else target
    scale, crossover = adaptation.memory[slot, SCALE], adaptation.memory[slot, CROSSOVER]
    if adaptation.kind == JDE:
        if uniform(stream) < _JDE_RENEWAL:
            scale = _JDE_LEAST_SCALE + (1 - _JDE_LEAST_SCALE) * uniform(stream)
        if uniform(stream) < _JDE_RENEWAL:
            crossover = uniform(stream)
    elif adaptation.kind == SHADE:
        normal = math.sqrt(-2 * math.log(1 - uniform(stream))) * math.cos(2 * math.pi * uniform(stream))
        crossover, cauchy = min(1.0, max(0.0, crossover + _SHADE_SPREAD * normal)), 0.0
        while cauchy <= 0:
            cauchy = scale + _SHADE_SPREAD * math.tan(math.pi * (uniform(stream) - 0.5))
        scale = min(1.0, cauchy)
    adaptation.drawn[SCALE], adaptation.drawn[CROSSOVER] = scale, crossover


@inlined
def reward(adaptation: Adaptation, target: int, gain: float) -> None:
    scale, crossover, sums = adaptation.drawn[SCALE], adaptation.drawn[CROSSOVER], adaptation.sums
    if adaptation.kind == JDE:
        adaptation.memory[target, SCALE], adaptation.memory[target, CROSSOVER] = scale, crossover
    elif adaptation.kind == SHADE:
        sums[_GAIN] += gain
        sums[_F] += gain * scale
        sums[_F_SQUARED] += gain * scale * scale
        sums[_C] += gain * crossover


@inlined
def remember_successes(adaptation: Adaptation) -> None:
    """SHADE's next slot gets the Lehmer mean of their F, and the arithmetic mean of their C."""
    sums, slot = adaptation.sums, adaptation.next_slot[0]
    if 0 < sums[_F] <= sums[_GAIN] < np.inf:
        adaptation.memory[slot, SCALE] = sums[_F_SQUARED] / sums[_F]
        adaptation.memory[slot, CROSSOVER] = sums[_C] / sums[_GAIN]
        adaptation.next_slot[0] = (slot + 1) % len(adaptation.memory)
    for at in range(len(sums)):
        sums[at] = 0.0
