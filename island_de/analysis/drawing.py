"""What all plots share: the canvas, the style, and fonts for users' names."""

import contextlib
import functools
import io
import warnings
from collections.abc import Iterable, Iterator

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from island_de.analysis.exporting import PLOT_MARK

SIZE = (6.4, 4.2)
_STYLE = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 7),
    "font.size": 9,
    "legend.frameon": False,
    "text.parse_math": False,
    "pdf.fonttype": 42,
}


@contextlib.contextmanager
def styled(texts: Iterable[str], *, own_figure: bool = True) -> Iterator[None]:
    """Draw and save inside it. `texts` are the user's, for which fonts are found. A caller's figure keeps its style."""
    fonts = _fonts_for(frozenset("".join(texts)))
    if own_figure:
        style = _STYLE | {"font.family": ["DejaVu Sans", *fonts]}
    else:
        style = {"text.parse_math": False, "font.family": [*matplotlib.rcParams["font.family"], *fonts]}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_axes(size: tuple[float, float] = SIZE, *, quick: bool = False, on_screen: bool = False) -> Axes:
    """`quick` takes fixed margins instead of measuring the labels. Only pyplot's figures show in a notebook."""
    if on_screen:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained").add_subplot()
    figure = Figure(figsize=size, layout=None if quick else "constrained")
    return figure.add_axes((0.125, 0.12, 0.84, 0.84)) if quick else figure.add_subplot()


def rendered(axes: Axes, file_type: str, dpi: int = 200) -> bytes:
    """A file is marked as ours, so that the next plot may replace it."""
    content = io.BytesIO()
    figure = axes.get_figure(root=True)
    assert figure is not None
    field = {"png": "Software", "svg": "Creator", "pdf": "Creator"}.get(file_type)
    figure.savefig(content, format=file_type, dpi=dpi, metadata={field: PLOT_MARK} if field else None)
    return content.getvalue()


@functools.cache
def _fonts_for(letters: frozenset[str]) -> list[str]:
    def lacking(path: str, wanted: set[str]) -> set[str]:
        with contextlib.suppress(RuntimeError, OSError):
            font = font_manager.get_font(path)
            return {letter for letter in wanted if not font.get_char_index(ord(letter))}
        return wanted

    missing = lacking(font_manager.findfont("DejaVu Sans"), {letter for letter in letters if letter.isprintable()})
    families = []
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name) if missing else ():
        if missing and "Last Resort" not in entry.name and (rest := lacking(entry.fname, missing)) != missing:
            families.append(entry.name)
            missing = rest
    return families
