"""What all plots share: the canvas, the colours, and fonts for users' names."""

import contextlib
import functools
import io
import warnings
from collections.abc import Iterable, Iterator
from typing import Literal

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Paul Tol's muted scheme and two of his vibrant colours: distinct under the common kinds of colour blindness.
COLOURS = ("#0077bb", "#ee7733", "#117733", "#cc3311", "#332288", "#44aa99", "#aa4499", "#999933", "#882255", "#66aadd")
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


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


@contextlib.contextmanager
def canvas(texts: Iterable[str] = (), layout: Literal["constrained"] | None = "constrained") -> Iterator[Axes]:
    """Draw and save inside it. `texts` are the user's, for which fonts are found."""
    style = _STYLE | {"font.family": ["DejaVu Sans", *_fonts_for(frozenset("".join(texts)))]}
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(6.4, 4.2), layout=layout)
        yield figure.add_subplot() if layout else figure.add_axes((0.125, 0.12, 0.84, 0.84))


def rendered(axes: Axes, file_type: str, dpi: int = 160) -> bytes:
    content = io.BytesIO()
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(content, format=file_type, dpi=dpi)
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
