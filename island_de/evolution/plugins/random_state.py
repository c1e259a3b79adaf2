"""The state of the generator that a plug-in draws from, as an array for a checkpoint."""

import numpy as np

_HALF = 2**64


def state_of(rng: np.random.Generator) -> np.ndarray:
    state = rng.bit_generator.state
    words = *divmod(state["state"]["state"], _HALF), *divmod(state["state"]["inc"], _HALF)
    return np.array([*words, state["has_uint32"], state["uinteger"]], np.uint64)


def restore_state(rng: np.random.Generator, words: np.ndarray) -> None:
    high, low, step_high, step_low, has_spare, spare = words.tolist()
    numbers = {"state": high * _HALF + low, "inc": step_high * _HALF + step_low}
    rng.bit_generator.state = {**rng.bit_generator.state, "state": numbers, "has_uint32": has_spare, "uinteger": spare}
