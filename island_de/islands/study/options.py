"""The options that say where a study is kept."""

from dataclasses import dataclass
from pathlib import Path

from island_de.problem.declaring import POSITIVE, option


@dataclass(frozen=True)
class StudyOptions:
    output: Path | None = option("FILE.h5", "[default: results.h5, or results-2.h5 and so on]")
    solution: Path | None = option("FILE", "Also write the best routing: .sol, .csv, .xlsx, .html or .geojson.")
    resume: bool | None = option(None, "Continue the study in --output, or start it.")
    overwrite: bool | None = option(None, "Replace existing files.")
    checkpoint_interval: float | None = option("SECONDS", "[default: 120]", POSITIVE)
    submission: str | None = option(
        "LABEL", "For batch scripts: a file begun under this label is resumed, not replaced."
    )
