"""Run the workloads and print a Markdown table. Use an idle machine."""

import argparse

from benchmarks.harness import DATA, Workload, all_workloads, measure

HEADINGS = ("Workload", "Target", "CPU s", "Wall s", "MB", "Two threads", "Ten times the size", "Baseline")


def row(workload: Workload, quick: bool) -> list[str]:
    first = measure(workload.name, "ours", workload.threads[0])
    cells = [
        workload.name,
        workload.target,
        f"{first.cpu:.3g}",
        f"{first.wall:.3g}",
        f"{first.megabytes:.0f}",
        "",
        "",
        "",
    ]
    if not quick and len(workload.threads) > 1:
        two = measure(workload.name, "threads", workload.threads[1])
        cells[5] = f"{two.wall:.3g} s wall, {two.speedup:.2f}×"
    if not quick and workload.scales:
        large = measure(workload.name, "ours", workload.threads[0], scale=10)
        cells[6] = f"{large.cpu / first.cpu:.1f}× time, {large.megabytes / first.megabytes:.1f}× memory"
    if workload.baseline:
        base = measure(workload.name, "baseline")
        cells[7] = f"{workload.baseline_name}: {base.cpu:.3g} s, {base.megabytes:.0f} MB ({base.cpu / first.cpu:.1f}×)"
    return cells


def main() -> None:
    known = all_workloads()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="WORKLOAD", help=f"default: all of {', '.join(known)}")
    parser.add_argument("--quick", action="store_true", help="skip the two-thread and tenfold cases")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"no workload named {', '.join(sorted(unknown))}")
    print(f"| {' | '.join(HEADINGS)} |\n|{'---|' * len(HEADINGS)}")
    for workload in (known[name] for name in arguments.names or known):
        if workload.needs_data and not DATA.is_dir():
            cells = [workload.name, "skipped: needs the reference data (SHOCKLEDGER_TEST_DATA)"]
        else:
            cells = row(workload, arguments.quick)
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
