"""How rank 0 tells a display what is happening."""

from island_de.evolution.settings import Settings
from island_de.problem.instance import Instance
from island_de.results.records import Run


class Listener:
    """Shows nothing."""

    def began(self, instances: list[Instance], settings: Settings, ranks: int, finished_runs: int) -> None: ...

    def note(self, text: str) -> None: ...

    def progressed(self, runs: float) -> None:
        """Finished runs, plus the shares of those under way."""

    def saved(self, instance: Instance, run: Run) -> None:
        """Called only once the run is safely in the result file."""
