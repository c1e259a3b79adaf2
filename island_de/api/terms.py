"""What a command needs before it does any work: the options, the errors and the wording. It imports no dependency."""

from island_de.analysis.plot_kinds import KINDS
from island_de.evolution.options import SearchOptions
from island_de.formats.file_options import FileOptions
from island_de.formats.output.json_text import json_text
from island_de.islands.study.options import StudyOptions
from island_de.problem.declaring import Option, options_of
from island_de.problem.errors import InputError, StoppedError
from island_de.problem.keywords import ON_COMMAND_LINE
from island_de.problem.options import ProblemOptions
from island_de.problem.values import flag
from island_de.problem.wording import counted, number, printable, suggestion

__all__ = [
    "KINDS",
    "ON_COMMAND_LINE",
    "InputError",
    "Option",
    "StoppedError",
    "counted",
    "flag",
    "json_text",
    "number",
    "printable",
    "suggestion",
]

OF_PROBLEMS = options_of(ProblemOptions) | options_of(FileOptions)
OF_SEARCH, OF_STUDIES = options_of(SearchOptions), options_of(StudyOptions)
