"""The jobs that follow the sync: analyses and alerts, design flows, the site and the backup."""

import os
import re

from hydrodb.archive.flows import renew_flows
from hydrodb.archive.refresh import Status, refresh
from hydrodb.db.backup import backup
from hydrodb.jobs.runs import Run
from hydrodb.jobs.settings import Backup, Site
from hydrodb.vocabulary import peru_now

_BACKUP_NAME = "hydrodb-nightly-%Y-%m-%d-%H%M%S.dump"
_OUR_BACKUPS = re.compile(r"hydrodb-nightly-[0-9]{4}-[0-9]{2}-[0-9]{2}-[0-9]{6}\.dump")


def refresh_analyses(run: Run) -> None:
    report = refresh(
        run.engine,
        processes=run.settings.refresh.processes or os.cpu_count() or 1,
        should_stop=lambda: run.stop.requested,
    )
    run.counts.update({f"{status}_analyses": len(report.having(status)) for status in Status})
    run.counts.update(alerts=report.alerts, proposals=sum(o.proposals for o in report.outcomes))
    for outcome in report.having(Status.FAILED):
        run.fail(f"station {outcome.station}, profile {outcome.profile}: {outcome.error}")
    run.stop.check()


def renew_design_flows(run: Run) -> None:
    for outcome in renew_flows(run.engine):
        run.counts["new_flows"] += outcome.is_new
        if outcome.error:
            run.fail(f"basin {outcome.name}: {outcome.error}")


def publish_site(settings: Site, run: Run) -> None:
    # Imported only if wanted, since it brings in matplotlib.
    from hydrodb.reports.site import build_site

    built = build_site(
        run.engine, settings.folder, settings.stations, settings.language, settings.profile
    )
    run.counts.update(pages_written=len(built.written), pages_unchanged=len(built.unchanged))
    for failure in built.failed:
        run.fail(failure)


def back_up(settings: Backup, run: Run) -> None:
    """Older backups go only once the new one is whole, and only those that bear this job's name."""
    settings.folder.mkdir(parents=True, exist_ok=True)
    path = settings.folder / peru_now().strftime(_BACKUP_NAME)
    backup(run.engine.url, path)
    run.counts["bytes"] = path.stat().st_size
    ours = (p for p in settings.folder.iterdir() if _OUR_BACKUPS.fullmatch(p.name) and p != path)
    for old in sorted(ours, reverse=True)[settings.keep - 1 :]:
        old.unlink()
        run.counts["removed"] += 1
