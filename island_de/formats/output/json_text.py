"""JSON that any parser reads: it has no infinity, so the length of a missing road becomes null."""

import json
from typing import Any

from island_de.problem.wording import finite


def json_text(value: object, **options: Any) -> str:
    try:
        return json.dumps(value, allow_nan=False, **options)
    except ValueError:
        return json.dumps(_all_finite(value), allow_nan=False, **options)


def _all_finite(value: object) -> object:
    if isinstance(value, dict):
        return {name: _all_finite(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_all_finite, value))
    return finite(value) if isinstance(value, float) else value
