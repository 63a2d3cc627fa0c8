"""Hashes that tell whether an analysis would come out the same, and if not, why."""

import hashlib
import json
from dataclasses import is_dataclass
from datetime import date
from typing import Any

import numpy as np
from pydantic import BaseModel

from hydrodb.archive.analysis.inputs import Inputs
from hydrodb.archive.analysis.options import Options
from hydrodb.archive.analysis.sample import finished_years
from hydrodb.archive.analysis.screened import table_of
from hydrodb.archive.series import Summaries

# Raise it whenever the same inputs would give other results: each analysis gets a new version.
METHOD_VERSION = 1


def digest(*parts: Any) -> str:
    text = json.dumps(parts, default=_encode, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def cause_digests(inputs: Inputs, options: Options) -> dict[str, str]:
    """One hash for each thing that can cause a new version."""
    manifest, start = inputs.manifest, options.year_start_month

    def finished(summaries: Summaries) -> list[Any]:
        tables = (
            table_of(summaries, d, finished_years(summaries, d, start, manifest.open_year), start)
            for d in sorted({key.duration_min for key in summaries})
        )
        return [
            hashlib.sha256(np.nan_to_num(array, nan=-1).tobytes()).hexdigest()
            for table in tables
            for array in (table.years, table.maxima_mm, table.coverage, table.yearly_mm)
        ]

    others = {code: gauge for code, gauge in inputs.gauges.items() if code != manifest.code}
    return {
        "data": digest(finished(inputs.gauge.raw)),
        "neighbours": digest(
            {
                code: (finished(gauge.raw), manifest.gauges[code].decision_ids)
                for code, gauge in others.items()
            }
        ),
        "decision": digest(manifest.own.decision_ids, manifest.settled_findings),
        "proposals": digest(manifest.open_proposal_ids),
        "station": digest(manifest.site),
        "options": digest(options),
        "method": digest(METHOD_VERSION),
    }


def _encode(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, date):
        return value.isoformat()
    if is_dataclass(value):
        return vars(value)
    raise TypeError(f"cannot hash a {type(value).__name__}")
