"""Count the guard's alarms on real vintages: ``python -m scripts.check_guard FOLDER``, the tests' reference data.

Each vintage is set against the one before it, as if every alarm had been accepted. Then each kind of fault is put into
the newest vintage of each long, positive series, to count how many are held back.
"""

import datetime as dt
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from shockledger.domain.periods import PER_YEAR
from shockledger.domain.releases import Doubt, Vintage
from shockledger.ingest import guard, importing
from shockledger.ingest.files.options import ImportOptions
from shockledger.ingest.readings import Floats

SETS = {
    "FRED-QD": ["data/macro/us/fred-qd/all_vintages.tar.xz"],
    "FRED-MD": ["data/monthly/*.csv.gz", "data/macro/us/fred-md/*.csv.gz"],
    "Philadelphia Fed, quarterly": ["data/macro/us/rtdsm/*QvQd.xlsx"],
    "Philadelphia Fed, monthly": ["data/macro/us/rtdsm/*MvQd.xlsx"],
    "ALFRED": ["sources/samples/fred/GDP_all_vintages.json", "sources/samples/fred-csv/*12_vintages*"],
    "World Bank": ["data/countries/gem_*.csv.gz"],
    "SECO, Bank of England, ONS": ["data/countries/vintages_*.csv.gz", "sources/samples/ons/D7BT_*.csv"],
    "BEA categories": ["data/pce/all_lines_*.csv.gz", "data/underlying/components_*_20*.csv"],
}
"""Files whose series follow each other. Those that state no date are taken in the order of their names."""


def _last(count: int, change: Callable[[Floats], Floats | float]) -> Callable[[Floats, int], Floats]:
    return lambda values, per_year: np.r_[values[:-count], np.broadcast_to(change(values[-count:]), count)]


FAULTS: dict[str, Callable[[Floats, int], Floats]] = {
    "newest value times 100": _last(1, lambda values: 100 * values),
    "newest value over 100": _last(1, lambda values: values / 100),
    "newest value 0": _last(1, lambda values: 0.0),
    "last eight times 0.8": _last(8, lambda values: 0.8 * values),
    "last eight the same": _last(8, lambda values: values[0]),
    "all zeros": lambda values, per_year: 0 * values,
    "seasonal swing of 2%": lambda values, per_year: (
        values * (1 + 0.02 * np.sin(2 * np.pi * np.arange(len(values)) / per_year))
    ),
}


def histories(folder: Path, patterns: list[str]) -> list[list[Vintage]]:
    """Each series' vintages, oldest first."""
    found: dict[str, list[Vintage]] = defaultdict(list)
    for path in (path for pattern in patterns for path in sorted(folder.glob(pattern))):
        for vintage in importing.prepare(path.name, path.read_bytes(), ImportOptions()).release.vintages:
            # Two families of undated files share codes.
            found[f"{vintage.series.name} {path.parent.name if vintage.dated_by == 'first_seen' else ''}"].append(
                vintage
            )
    return [sorted(vintages, key=lambda vintage: vintage.date) for vintages in found.values()]


def doubts(history: list[Vintage], today: dt.date) -> Iterator[tuple[Vintage, Doubt]]:
    """The vintages of one series that the guard doubts."""
    for before, vintage in zip([None, *history], history, strict=False):
        if found := guard.doubt(vintage, before, today):
            yield vintage, found


def main(folder: Path) -> None:
    """Print each alarm, and the two tables of the manual."""
    today, tried, caught = dt.date.today(), 0, Counter[str]()
    for name, patterns in SETS.items():
        series = histories(folder, patterns)
        raised = [pair for history in series for pair in doubts(history, today)]
        held = sum(doubt.is_grave for _, doubt in raised)
        print(f"{name}: {sum(map(len, series))} vintages, {held} held back, {len(raised) - held} with a warning")
        for vintage, doubt in raised:
            print(f"  {'held' if doubt.is_grave else 'warning'}: {vintage.series.name}, {vintage.date}: {doubt.reason}")
        for real in (history[-1] for history in series):
            if len(real.values) >= 40 and real.values.min() > 0 and np.ptp(real.values) > 0:
                tried += 1
                before = replace(real, periods=real.periods[:-1], values=real.values[:-1])
                for fault, spoil in FAULTS.items():
                    spoilt = replace(real, values=spoil(real.values, PER_YEAR[real.series.frequency]))
                    caught[fault] += bool((found := guard.doubt(spoilt, before, today)) and found.is_grave)
    for fault in FAULTS:
        print(f"{fault}: {caught[fault]} of {tried} held back ({caught[fault] / tried:.1%})")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
