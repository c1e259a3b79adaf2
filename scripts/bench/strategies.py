"""Each strategy's trials a second on A-n80-k10, beside pygmo's like variant with a compiled fitness."""

import time
from pathlib import Path
from statistics import median

import numba
import numpy as np
import pygmo

from bench.classic import KEYS, PATH, POPULATION, PygmoProblem, fit2
from bench.common import verdict
from island_de import Plugin, read_instance, solve

USUAL = {"scale": 0.5, "crossover": 0.9}
# pygmo's rand-to-best/1 starts from the target too. It has nothing nearer to current-to-pbest/1.
VARIANTS = {
    "best/1": (6, 1),
    "rand/1": (7, 2),
    "rand/2": (10, 5),
    "current-to-best/1": (8, 3),
    "current-to-pbest/1": (8, 3),
}
SEEDS, GENERATIONS, PEER_GENERATIONS = range(1, 6), 500, 60


@numba.njit
def mutation(keys, fitness, target, scale, rng):
    """rand/1, though its members need not differ."""
    base, plus, minus = rng.integers(0, len(keys)), rng.integers(0, len(keys)), rng.integers(0, len(keys))
    return keys[base] + scale * (keys[plus] - keys[minus])


def pygmo_rate(variant: int, is_adaptive: bool, seed: int) -> float:
    population = pygmo.population(PygmoProblem(), POPULATION, seed=seed)
    common = {"gen": PEER_GENERATIONS, "variant": variant, "ftol": 0, "xtol": 0, "seed": seed}
    method = pygmo.sade(**common) if is_adaptive else pygmo.de(F=USUAL["scale"], CR=USUAL["crossover"], **common)
    started = time.perf_counter()
    trials = pygmo.algorithm(method).evolve(population).problem.get_fevals() - POPULATION
    return trials / (time.perf_counter() - started)


def strategies(folder: Path) -> list[bool]:
    fit2(np.zeros(KEYS))
    cases = {
        f"{name}/{crossover}": ({"strategy": f"{name}/{crossover}"}, variant)
        for name, variants in VARIANTS.items()
        for crossover, variant in zip(("bin", "exp"), variants, strict=True)
    }
    cases |= {f"rand/1/bin, {name}": ({"adaptation": name}, 7) for name in ("jde", "shade")}
    cases["a numba plug-in"] = ({"plugin": Plugin(mutation=mutation)}, 7)
    instance, met = read_instance(PATH), []
    for name, (options, variant) in cases.items():
        rates = []
        for seed in SEEDS:
            run = solve(
                instance, preset="paper-cvrp", runs=1, seed=seed, generations=GENERATIONS, **USUAL, **options
            ).runs[0]
            rates.append((run.evaluations / run.seconds, pygmo_rate(variant, "adaptation" in options, seed)))
        ours, theirs = map(median, zip(*rates, strict=True))
        text = f"{name}: {ours:,.0f} trials a second, {ours / theirs:.1f} times pygmo's {theirs:,.0f}; target 10"
        met.append(verdict(text, ours >= 10 * theirs))
    return met
