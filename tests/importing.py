"""Small tables for the importer, and what the archive holds once they are in."""

from datetime import date, timedelta

from tests.commands import query, rows_of

COUNTS = ("new", "unchanged", "revised", "rejected")
MONTHS = "Ene,Feb,Mar,Abr,May,Jun,Jul,Ago,Set,Oct,Nov,Dic"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def days_table(cells, title="Código: 000999", first=date(2020, 1, 1)):
    rows = "".join(f"{first + timedelta(n)},{cell}\n" for n, cell in enumerate(cells))
    return f"{title}\nfecha,precipitación diaria (mm)\n{rows}"


def months_table(title, years, code="000999"):
    rows = "".join(f"{year},{','.join(map(str, cells))}\n" for year, cells in years.items())
    return f"{title}\nCódigo: {code}\nAño,{MONTHS}\n{rows}"


def take(folder, text, *options, name="table.csv", exit_code=0):
    """Import a text as a file, and return its report."""
    [report] = rows_of("import", write(folder / name, text), *options, exit_code=exit_code)
    return report


def counts(report):
    return tuple(report[name] for name in COUNTS)


def depths(code="000999"):
    rows = query(f"SELECT depth_mm FROM daily_rain WHERE station_code = '{code}' ORDER BY day")
    return [row["depth_mm"] for row in rows]


def station(code="000999"):
    return rows_of("station", "show", code)[0]


def everything(engine):
    """Every row of every table, to show that a command has changed nothing."""
    with engine.connect() as connection:
        tables = connection.exec_driver_sql(
            "SELECT tablename FROM pg_tables WHERE schemaname = 'archive'"
        )
        selects = (f"SELECT '{name}', t::text FROM archive.{name} t" for (name,) in tables)
        return sorted(connection.exec_driver_sql(" UNION ALL ".join(selects)))
