"""The energy manager's workbook, in the site's units."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from monitor.balance.result import Flag
from monitor.clock import HOUR, Hours
from monitor.exports.sheets import TableSheet, Title, Workbook, amounts, new_workbook, wall_time
from monitor.results import Results
from monitor.site.model import Site
from monitor.summaries.tallies import SUBSTITUTES, Episodes, FlaggedHours
from monitor.tables.daily import DailyTotals, monthly, period_figures
from monitor.tables.diagnosis import Record
from monitor.units.conversion import T_H
from monitor.units.display import TONNES, display_units

WHOLE_SITE = "Whole site"
_ESTIMATED_FROM = 1.0
"""Per cent of a period's flow. With more filled in, the period is marked. This project's own judgement."""
_LINES = (("#1F4E79", "solid"), ("#C55A11", "dash"), ("#548235", "dash_dot"), ("#7030A0", "long_dash"))
_TIME = "yyyy-mm-dd hh:mm"
_MOST_DAYS_WITH_MARKERS = 62


class _Figure(NamedTuple):
    title: Title
    column: str
    scale: float = 1.0


def write_workbook(file: BinaryIO, site: Site, pieces: Iterable[Results], diagnosis: Record | None = None) -> None:
    """Writes the daily and monthly balances of some results, with a chart, findings, flags and corrections."""
    content = _Content(site)
    for results in pieces:
        content.add(results)
    with new_workbook(file) as book:
        book.set_properties({"title": f"{site.name}: steam balance"})
        content.write(book, diagnosis)


class _Content:
    """Sums results piece by piece, and then writes them as sheets."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._units = display_units(site)
        self._headers = DailyTotals(site)
        self._whole = DailyTotals(site, whole_site=True)
        self._flags = {flag: FlaggedHours(np.fmin if flag is Flag.COLD_SPOT else np.fmax) for flag in Flag}
        self._segments: dict[tuple[str, str], None] = {}
        self._episodes = Episodes()
        self._pieces: list[Hours] = []

    def add(self, results: Results) -> None:
        self._pieces.append(results.hours)
        self._headers.add(results)
        self._whole.add(results)
        self._episodes.add(results.cleaned)
        names = [(segment.header, segment.id) for segment in results.site.segments]
        self._segments |= dict.fromkeys(names)
        for flag, tally in self._flags.items():
            tally.add(names, results.segments.flag == flag, np.abs(results.segments.velocity))

    def write(self, book: Workbook, diagnosis: Record | None) -> None:
        headers = self._headers.sums()
        days = headers
        if headers["label"].nunique() > 1:
            days = pd.concat([headers, self._whole.sums().assign(label=WHOLE_SITE)]).sort_values("date", kind="stable")
        self._periods(book, "Days", Title("Date", "yyyy-mm-dd", width=12), days)
        self._periods(book, "Months", Title("Month", "mmm yyyy", width=12), monthly(days, self._site.clock))
        chart = book.add_chartsheet("Chart")
        if diagnosis:
            self._findings(book, diagnosis)
        if self._segments:
            self._segment_sheet(book)
        self._corrections(book)
        self._notes(book)
        chart.set_chart(self._chart(book, headers))

    def _figures(self) -> list[_Figure]:
        mass = self._units.mass
        heat = self._units.heat
        costs = [self._site.header_costs(header.id) for header in self._site.headers]
        decimals = 1 if self._site.is_small else 0
        share = "0.0"
        figures = [
            _Figure(amounts(f"Supply ({mass.name})", mass, decimals), "supply_t", 1e3 / mass.scale),
            _Figure(amounts(f"Consumption ({mass.name})", mass, decimals, 16), "consumption_t", 1e3 / mass.scale),
            _Figure(amounts(f"Imbalance ({mass.name})", mass, decimals + 1, 14), "mass_imbalance_t", 1e3 / mass.scale),
            _Figure(Title("Imbalance (% of supply)", share, width=15), "mass_imbalance_pct"),
            _Figure(
                amounts(f"Heat imbalance ({heat.name})", heat, decimals, 14), "heat_imbalance_gj", 1e9 / heat.scale
            ),
            _Figure(Title("Estimated (% of flow)", share, width=14), "estimated_pct"),
        ]
        if any(each.price for each in costs):
            figures.append(_Figure(Title(f"Cost of imbalance ({self._site.currency})", "#,##0", width=14), "cost"))
        if any(each.co2 for each in costs):
            figures.append(_Figure(amounts("CO2 of imbalance (t)", TONNES, 1, 14), "co2_t"))
        return figures

    def _figures_after_note(self, sums: pd.DataFrame) -> list[_Figure]:
        """The released columns keep their places."""
        mass = self._units.mass
        figures = [_Figure(Title("Measured (% of flow)", "0.0", width=14), "measured_pct")]
        if sums["remainder"].notna().any():
            title = amounts(f"Unmetered and lost ({mass.name})", mass, 1, 16)
            figures.append(_Figure(title, "remainder_t", 1e3 / mass.scale))
        return figures

    def _periods(self, book: Workbook, name: str, first: Title, sums: pd.DataFrame) -> None:
        figures = self._figures()
        after_note = self._figures_after_note(sums)
        values = period_figures(sums)
        titles = [first, Title("Header", width=14), Title("Hours", "0", width=10), *(f.title for f in figures)]
        table = TableSheet(book, name, [*titles, Title("Note", width=44), *(figure.title for figure in after_note)])
        for n, row in enumerate(sums.to_dict("records")):
            note = self._note(row, values["estimated_pct"][n])
            numbers = [round(values[figure.column][n] * figure.scale, 6) for figure in (*figures, *after_note)]
            remark = f"{'Simulated. ' * self._site.simulated}{note}".strip()
            cells = [
                row["date"],
                row["label"],
                row["hours"],
                *numbers[: len(figures)],
                remark,
                *numbers[len(figures) :],
            ]
            table.add(cells, bool(note))
        table.finish()

    @staticmethod
    def _note(period: dict[Any, Any], estimated: float) -> str:
        hours = period["hours"]
        possible = period["hours_in_day"]
        shut_down = period["hours_shut_down"]
        notes = []
        if not hours:
            notes.append("No balance.")
            if 0 < period["hours_with_remainder"] < possible:
                notes.append(f"Partial: {period['hours_with_remainder']} of {possible} hours.")
        elif hours < possible:
            notes.append(f"Partial: {hours} of {possible} hours.")
        if estimated >= _ESTIMATED_FROM:
            notes.append(f"{estimated:.0f} % estimated.")
        if shut_down:
            notes.append(f"Shut down for {shut_down} h.")
        return " ".join(notes)

    def _chart(self, book: Workbook, days: pd.DataFrame) -> Any:
        mass = self._units.mass
        imbalance = days.assign(value=period_figures(days)["mass_imbalance_t"] * 1e3 / mass.scale)
        imbalance.loc[imbalance["hours"] < imbalance["hours_in_day"], "value"] = np.nan
        wide = imbalance.pivot(index="date", columns="label", values="value")[list(days["label"].unique())]
        data = TableSheet(
            book, "Chart data", [Title("Date", "yyyy-mm-dd"), *(amounts(str(c), mass, 1) for c in wide.columns)]
        )
        for day, *cells in wide.itertuples(name=None):
            data.add([day, *cells])
        chart = book.add_chart({"type": "line"})
        for n in range(len(wide.columns)):
            colour, dashes = _LINES[n % len(_LINES)]
            dot = {"type": "circle", "size": 4, "fill": {"color": colour}, "border": {"color": colour}}
            series = {
                "name": ["Chart data", 0, n + 1],
                "categories": ["Chart data", 1, 0, data.rows, 0],
                "values": ["Chart data", 1, n + 1, data.rows, n + 1],
                "line": {"color": colour, "width": 1.75, "dash_type": dashes},
                "marker": dot if data.rows <= _MOST_DAYS_WITH_MARKERS else {"type": "none"},
            }
            chart.add_series(series)
        chart.set_title(
            {"name": f"Daily steam imbalance, whole days only: {self._site.name}", "name_font": {"size": 14}}
        )
        chart.set_x_axis({"date_axis": True, "num_format": "d mmm yy", "label_position": "low"})
        grid = {"visible": True, "line": {"color": "#DDDDDD"}}
        chart.set_y_axis({"name": f"{mass.name} a day", "num_format": "General", "major_gridlines": grid})
        chart.set_legend({"position": "bottom"})
        return chart

    def _findings(self, book: Workbook, diagnosis: Record) -> None:
        flow = self._units.flow
        words = ("finding", "action", "evidence")
        titles = [
            Title("Header"),
            Title("From", _TIME, width=17),
            Title("To", _TIME, width=17),
            amounts(f"At stake ({flow.name})", flow, 2),
        ]
        titles += [Title(f"Cost ({diagnosis['currency'] or 'no price'} a day)", "#,##0", width=15)]
        table = TableSheet(
            book, "Findings", titles + [Title(word.capitalize(), width=60, wraps=True) for word in words]
        )
        for found in diagnosis["findings"]:
            period = [datetime.fromisoformat(found[key]).replace(tzinfo=None) for key in ("start", "end")]
            at_stake = flow.from_si(found["at_stake_t_h"] * T_H)
            table.add([found["header"], *period, at_stake, found["cost_per_day"], *(found[word] for word in words)])
        table.finish()

    def _segment_sheet(self, book: Workbook) -> None:
        speed = self._units.velocity
        cold = self._flags[Flag.COLD_SPOT]
        fast = self._flags[Flag.BOTTLENECK]
        counted = {"Cold spot": Flag.COLD_SPOT, "Bottleneck": Flag.BOTTLENECK, "OK": Flag.OK, "Unknown": Flag.UNKNOWN}
        titles = [
            Title("Header"),
            Title("Segment", width=20),
            *(Title(f"{word} (hours)", "#,##0", width=14) for word in counted),
        ]
        extremes = [
            Title(f"{word} ({speed.name})", "0.0", width=17) for word in ("Slowest cold spot", "Fastest bottleneck")
        ]
        table = TableSheet(book, "Segments", titles + extremes)
        for name in sorted(self._segments, key=lambda name: -cold.hours.get(name, 0) - fast.hours.get(name, 0)):
            hours = [self._flags[flag].hours.get(name, 0) for flag in counted.values()]
            table.add([*name, *hours, *(speed.from_si(tally.worst.get(name, np.nan)) for tally in (cold, fast))])
        table.finish()

    def _corrections(self, book: Workbook) -> None:
        titles = [
            Title("Tag", width=20),
            Title("From", _TIME, width=17),
            Title("To", _TIME, width=17),
            Title("Hours", "0", width=10),
        ]
        words = [Title("Reason", width=36), Title("Rule", width=15), Title("Replaced by", width=46)]
        table = TableSheet(book, "Corrections", titles + words)
        for episode in self._episodes.in_order():
            start = wall_time(self._site.clock, episode.hours.start)
            end = wall_time(self._site.clock, episode.hours.end)
            rule = episode.rule
            table.add(
                [episode.tag, start, end, len(episode.hours), episode.reason, rule.name.lower(), SUBSTITUTES[rule]]
            )
        table.finish()

    def _notes(self, book: Workbook) -> None:
        clock = self._site.clock
        first: date = clock.local(self._pieces[0].start).date()
        last: date = clock.local(self._pieces[-1].end - HOUR).date()
        table = TableSheet(book, "Notes", [Title("Subject", width=16), Title("Note", width=120)])
        notes = {
            "Site": self._site.name + " (simulated: none of this is a real plant's)" * self._site.simulated,
            "Period": f"{first} to {last}, on the clock of {clock.zone.key}.",
            "Imbalance": "Supply minus consumption. Positive is steam that no consumer's meter saw; negative points to "
            "a meter's error.",
            "Whole site": "Steam that passes from one header to another is neither its supply nor its consumption.",
            "Partial": "Sums cover only the hours with a balance, and are not scaled up. An empty cell is unknown.",
            "Estimated": "The share of flow that was filled in for failed meters, or spread between a counter's "
            f"readings; marked from {_ESTIMATED_FROM:g} %.",
            "Measured": "The share of flow that a working meter gave. The rest is estimated, or comes from valves, "
            "formulas and remainders.",
            "Cost and CO2": "The imbalance, with its sign, at the rates in the site file when this was written.",
        }
        for subject, note in notes.items():
            table.add([subject, note])
