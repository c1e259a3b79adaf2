"""Puts a plot where the user wants it: on their Axes, in a new figure, or in a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from island_de.analysis.drawing import new_axes, rendered, styled
from island_de.analysis.exporting import require_plottable
from island_de.analysis.plots import PlotOptions, Subject, draw, natural_size, subject_of, users_texts
from island_de.analysis.rank_plot import plot_ranks, rank_plot_size
from island_de.formats.writing import write_file
from island_de.problem.errors import InputError
from island_de.problem.values import require_number

if TYPE_CHECKING:
    from island_de.analysis.ranking import OverallTest

_SHORTEST_SIDE, _LONGEST_SIDE = 1.5, 40


@dataclass(frozen=True)
class Frame:
    axes: Axes | None
    output: Path | None
    title: str | None
    size: tuple[float, float] | None
    """In inches."""
    overwrite: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.axes, Axes | None):
            raise InputError(f"ax must be one matplotlib Axes, not {type(self.axes).__name__}")
        if not isinstance(self.title, str | None):
            raise InputError(f"title must be text, not {type(self.title).__name__}")
        if self.size is not None:
            self._require_size(self.size)
        if self.output:
            require_plottable(self.output, overwrite=self.overwrite)

    def _require_size(self, size: object) -> None:
        if self.axes:
            raise InputError("size is for a new figure; the figure of ax has its own")
        if not (isinstance(size, tuple | list) and len(size) == 2):
            raise InputError(f"size must be a width and a height in inches, such as (6, 4), not {size!r}")
        for side in size:
            require_number("size", side or 0, zero=True)
            if not _SHORTEST_SIDE <= (side or 0) <= _LONGEST_SIDE:
                raise InputError(f"--size: each side must be from {_SHORTEST_SIDE} to {_LONGEST_SIDE} inches")


def plotted(source: Subject, options: PlotOptions, frame: Frame) -> Axes:
    subject = subject_of(source, options)
    with styled([*users_texts(subject), frame.title or ""], own_figure=frame.axes is None):
        axes = frame.axes or new_axes(frame.size or natural_size(subject, options), on_screen=not frame.output)
        own_title = draw(axes, subject, options)
        axes.set_title(own_title if frame.title is None else frame.title, fontsize="medium")
        if frame.output:
            write_file(frame.output, rendered(axes, frame.output.suffix.lower()[1:]))
    return axes


def write_rank_plot(overall: "OverallTest | None", path: Path, *, overwrite: bool) -> None:
    require_plottable(path, overwrite=overwrite)
    names = list(overall.mean_ranks) if overall else []
    with styled(names):
        axes = new_axes(rank_plot_size(names))
        axes.set_title(plot_ranks(axes, overall), fontsize="medium")
        write_file(path, rendered(axes, path.suffix.lower()[1:]))
