"""`hydrodb export`, and the writing of files for any command that exports."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydrodb.cli.common import LARGEST_ID, Peak, ProfileOption, engine, minutes_option
from hydrodb.cli.design import Source
from hydrodb.cli.output import tell, warn
from hydrodb.cli.reports import Language
from hydrodb.cli.selecting import (
    AnalysisOption,
    AsOf,
    Life,
    ReturnPeriods,
    Risk,
    periods_asked,
    selected,
)
from hydrodb.reports.exports.formats import Table, Target
from hydrodb.vocabulary import DEFAULT_PROFILE, StormPattern

if TYPE_CHECKING:
    from hydrodb.reports.exports.exporting import Export

app = typer.Typer()

TargetOption = Annotated[
    Target | None, typer.Option(case_sensitive=False, help="Default: by the file's ending.")
]
LanguageOption = Annotated[
    Language, typer.Option(case_sensitive=False, help="Of the labels and warnings in the file.")
]
OUT_HELP = "The file to write or replace, or a folder that exists."
_AS_PROFILE = "Default: the profile's."


@app.command()
def export(
    out: Annotated[Path, typer.Option(metavar="FILE", help=OUT_HELP)],
    station: Annotated[
        str | None, typer.Argument(help="A code or name. CSV and GeoJSON default to every station.")
    ] = None,
    to: TargetOption = None,
    table: Annotated[Table | None, typer.Option(help="What a CSV holds. Default: storm.")] = None,
    return_period: ReturnPeriods = None,
    duration: Annotated[int | None, minutes_option(_AS_PROFILE)] = None,
    step: Annotated[int | None, minutes_option(_AS_PROFILE)] = None,
    pattern: Annotated[StormPattern | None, typer.Option(help=_AS_PROFILE)] = None,
    peak: Peak = None,
    source: Annotated[
        Source | None, typer.Option(help="Default: both; for a model, observed.")
    ] = None,
    risk: Risk = None,
    life: Life = None,
    profile: ProfileOption = DEFAULT_PROFILE,
    analysis: AnalysisOption = None,
    as_of: AsOf = None,
    basin: Annotated[
        str | None, typer.Option(metavar="NAME", help="Export this basin's hydrographs instead.")
    ] = None,
    version: Annotated[
        int | None, typer.Option(min=1, max=LARGEST_ID, help="Of the basin. Default: the latest.")
    ] = None,
    lang: LanguageOption = Language.SPANISH,
) -> None:
    """Write a workbook, CSV, GeoJSON, or a storm for SWMM or HEC-HMS.

    A model gets one storm: by default the gauge's, at 25 years, with the profile's duration,
    step and pattern (24 h of hourly alternating blocks under `standard`).
    """
    from hydrodb.archive.design_tables import StormShape
    from hydrodb.reports.exports.exporting import export_analyses
    from hydrodb.reports.exports.storms import StormChoice

    target, periods = target_for(out, to), periods_asked(return_period, risk, life)
    shape = {"duration": duration, "step": step, "pattern": pattern, "peak": peak}
    of_storm: dict[str, object] = {**shape, "source": source}
    if basin is not None:
        other_profile = None if profile == DEFAULT_PROFILE else profile
        chosen = {"analysis": analysis, "as_of": as_of, "profile": other_profile, "table": table}
        refuse("a basin", **of_storm, **chosen, return_period=periods or None)
        if station is not None or target not in (Target.XLSX, Target.CSV):
            raise typer.BadParameter("--basin takes no station, and is exported to xlsx or csv")
        _export_basin(basin, version, target, lang, out)
        return

    refuse("a station", version=version)
    _check(target, table, periods, of_storm, is_single=station is not None or analysis is not None)
    choice = StormChoice(periods, StormShape(duration, step, pattern, peak), source)
    with selected(station, profile, analysis, as_of) as (connection, ids):
        made = export_analyses(connection, ids, target, lang, choice, table or Table.STORM, warn)
    write(made, target, out)


def target_for(out: Path, to: Target | None) -> Target:
    """A file whose ending belies its content would not open, or would open as something else."""
    suffix = "" if out.is_dir() else out.suffix.lower()
    fitting = [target for target in Target if suffix in target.suffixes]
    if to is None and not fitting:
        raise typer.BadParameter(f"give --to, one of {', '.join(Target)}")
    if to is Target.SWMM and Target.SWMM_INP in fitting:
        return Target.SWMM_INP
    if to and to not in fitting and (fitting or suffix == ".xls"):
        raise typer.BadParameter(f"--to {to} writes a {to.suffixes[0]} file, not {suffix}")
    return to or fitting[0]


def write(made: "Export", target: Target, out: Path) -> None:
    from hydrodb.reports.exports.saving import save

    path = out / f"{made.stem}{target.suffixes[0]}" if out.is_dir() else out
    save(path, made.content)
    tell(f"Wrote {path}. {made.remark}".strip())


def refuse(what: str, **options: object) -> None:
    """An option that is silently ignored leaves its user believing in a file that is not so."""
    for name, value in options.items():
        if value is not None:
            raise typer.BadParameter(f"--{name.replace('_', '-')} does not apply to {what}")


def _check(
    target: Target,
    table: Table | None,
    periods: list[float],
    of_storm: dict[str, object],
    *,
    is_single: bool,
) -> None:
    if target is not Target.CSV:
        refuse(target, table=table)
    if target is Target.GEOJSON or table not in (None, Table.STORM):
        refuse(f"--table {table}" if table else target, **of_storm)
    if table in (Table.MAXIMA, Table.FITS):
        refuse(f"--table {table}", return_period=periods or None)
    if not is_single and target not in (Target.CSV, Target.GEOJSON):
        raise typer.BadParameter(f"name a station: only csv and geojson hold all, not {target}")
    if target.is_model and len(set(periods)) > 1:
        raise typer.BadParameter(f"{target} takes one storm: give one return period")


def _export_basin(name: str, version: int | None, target: Target, lang: str, out: Path) -> None:
    from hydrodb.db.connection import snapshot
    from hydrodb.reports.exports.exporting import export_basin

    with snapshot(engine()) as connection:
        made = export_basin(connection, name, version, target, lang, warn)
    write(made, target, out)
