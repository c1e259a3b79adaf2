"""Strategies by their names, such as rand/1/bin: a mutation, and then a crossover. It imports no dependency."""

from island_de.problem.errors import InputError
from island_de.problem.wording import quoted, suggestion

PLUGIN = "plugin"
"""Stands in the settings for whatever a plug-in supplies."""
PAPERS = "rand/1/bin"
# With the least population that each can draw its members from.
MUTATIONS = {"rand/1": 4, "best/1": 3, "rand/2": 6, "current-to-best/1": 3, "current-to-pbest/1": 3, PLUGIN: 1}
CROSSOVERS = ("bin", "exp", PLUGIN)


def parts_of(name: str) -> tuple[str, str]:
    mutation, _, crossover = name.rpartition("/")
    return mutation, crossover


def strategy_names(given: object) -> list[str]:
    """From a list, or a text with commas. The DE/ of the literature may stand in front."""
    texts = given.split(",") if isinstance(given, str) else given
    if not (isinstance(texts, list | tuple) and texts and all(isinstance(text, str) for text in texts)):
        raise InputError(f"--strategy must be a name such as {PAPERS}, or a list of them, not {given!r}")
    names = [text.strip().lower().removeprefix("de/") for text in texts]
    known = [f"{mutation}/{crossover}" for mutation in MUTATIONS for crossover in CROSSOVERS]
    for name in names:
        if name not in known:
            kinds = f"one of {', '.join(list(MUTATIONS)[:-1])}, and then /bin or /exp"
            raise InputError(f"--strategy must be {kinds}, not {quoted(name)}{suggestion(name, known)}")
    return names
