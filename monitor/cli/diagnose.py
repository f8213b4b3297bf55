from collections.abc import Iterator

from monitor.cli import common
from monitor.cli.out_folder import refuse_to_replace_inputs, warn_of_collisions

_MOST_FINDINGS_SHOWN = 10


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

        def all_tables() -> Iterator[tuple[str, pa.Table]]:
            """The hourly table piece by piece, and then those of the diagnosis, which needs the whole period."""
            for results in watched(batch.pieces(Modelling.CASE_ONLY, progress), gathering.add):
                yield "meters", meters_table(site.clock, results)
            diagnosis = diagnosing.diagnose(gathering.evidence())
            record.update(tables.as_record(diagnosis))
            yield from ((name, tables.record_table(record, name)) for name in tables.TITLES)
            report.write_diagnosis(out / "report.html", diagnosis, record)

        paths = {name: out / f"{name}.{kind}" for name in ("meters", *tables.TITLES)}
        refuse_to_replace_inputs(site, data, paths.values())
        write_files(paths, all_tables(), site.clock, decimal_comma)

    print(batch.title)
    findings = record["findings"]
    for number, finding in enumerate(findings[:_MOST_FINDINGS_SHOWN], 1):
        amounts = report.at_stake(site, finding)
        at_stake = f" ({', '.join(amounts)})" if amounts else ""
        print(f"\n{number}. {finding['finding']}{at_stake}\n   {finding['action']}")
    if len(findings) > _MOST_FINDINGS_SHOWN:
        print(f"\nThe report has {len(findings) - _MOST_FINDINGS_SHOWN} more.")
    if not findings:
        print("\nNothing stands out beyond the meters' accuracy.")
    if unchecked := report.unchecked_meters(record):
        print(f"\n{len(unchecked)} of {len(record['checks'])} meters cannot be checked: {', '.join(few(unchecked))}")
    print(f"\nThe tables and report.html are in {out}")
