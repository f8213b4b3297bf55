from collections.abc import Iterator

from monitor.cli import common
from monitor.cli.out_folder import warn_of_collisions


def diagnose(
    site_file: common.SiteFile,
    out: common.OutFolder,
    data: common.DataFiles = None,
    kind: common.TableFormat = common.Format.CSV,
    first: common.FromDate = None,
    last: common.ToDate = None,
    decimal_comma: common.DecimalComma = False,
) -> None:
    """Reconcile the meters, and explain the imbalance."""
    import pyarrow as pa

    from monitor.cli.batch import BatchRun
    from monitor.diagnosis import diagnose as diagnosing
    from monitor.diagnosis.evidence import Gathering
    from monitor.exports.writers import write_files
    from monitor.pipeline import Modelling, watched
    from monitor.reports import diagnosis as report
    from monitor.site_file.loader import load_site
    from monitor.summaries.balance import few
    from monitor.tables import diagnosis as tables
    from monitor.tables.meters import meters_table

    site = load_site(site_file)
    record: tables.Record = {}
    with common.progress_bar("Diagnosing") as progress:
        batch = BatchRun(site, data, common.period(site.clock, first, last))
        warn_of_collisions("diagnose", out, kind)
        gathering = Gathering(site, batch.hours)

        def in_turn() -> Iterator[tuple[str, pa.Table]]:
            for results in watched(batch.pieces(Modelling.CASE_ONLY, progress), gathering.add):
                yield "meters", meters_table(site.clock, results)
            diagnosis = diagnosing.diagnose(gathering.evidence())
            record.update(tables.as_record(diagnosis))
            yield from ((name, tables.record_table(record, name)) for name in tables.TITLES)
            report.write_diagnosis(out / "report.html", diagnosis, record)

        paths = {name: out / f"{name}.{kind}" for name in ("meters", *tables.TITLES)}
        write_files(paths, in_turn(), site.clock, decimal_comma)

    print(batch.title)
    for n, finding in enumerate(record["findings"][:10], 1):
        stake = f" ({', '.join(words)})" if (words := report.at_stake(site, finding)) else ""
        print(f"\n{n}. {finding['finding']}{stake}\n   {finding['action']}")
    if len(record["findings"]) > 10:
        print(f"\nThe report has {len(record['findings']) - 10} more.")
    if not record["findings"]:
        print("\nNothing stands out beyond the meters' accuracy.")
    if unchecked := report.unchecked_meters(record):
        print(f"\n{len(unchecked)} of {len(record['checks'])} meters cannot be checked: {', '.join(few(unchecked))}")
    print(f"\nThe tables and report.html are in {out}")
