"""Every figure of docs/accuracy.md but those of speed, each from networks that never saw the record."""

import argparse

import ecgreview
from ecgreview.settings import CHOICES
from tests.benchmarks.bench_spread import bench_spread_accuracy
from tests.benchmarks.scoring import compare, headers, label_counts, open_unseen, pooled, report, scorer
from tests.shared_data import BUILD

_DETECTION = {"se_pct": "at least 99.8", "ppv_pct": "at least 99.8"}
TARGETS = {
    "ludb": {"needs_fix_pct": "at most 6", "queue_catches_pct": "at least 70"},
    "qtdb": {"needs_fix_pct": "at most 25", "queue_catches_pct": "at least 45"},
    "mitdb": _DETECTION,
    "stdb": _DETECTION,
    "exercise": {"needs_fix_pct": "at most 0.1", "t_end_sd_ms": "at most 6"},
    "noisy-exercise": {"needs_fix_pct": "at most 0.5", **_DETECTION},
    "varied-exercise": {},
    "noisy": {},
}
LABELS = {
    "ventricular": ("V", "VEr", "FQf"),
    "supraventricular": ("S", "AaJS", "Q"),
    "paced": ("/", "/", "fQ"),
}
"""Our label, the reference's codes for it, and those that are not scored."""


def bench(database, arguments):
    compared, counts = {}, dict.fromkeys(LABELS, 0)
    opener = ecgreview.open if arguments.shipped else open_unseen
    for header in headers(database):
        with opener(header, method=arguments.method, t_end=arguments.t_end) as review:
            table = review.table()
        compared[header.stem] = compare(header, table, BUILD / "accuracy" / database)
        if database == "mitdb":
            counts = {name: counts[name] + label_counts(header, table, *LABELS[name]) for name in LABELS}
    figures = pooled(compared.values())
    if database == "mitdb":
        for name, (both, true, said) in counts.items():
            figures |= {f"{name}_se_pct": 100 * both / true, f"{name}_ppv_pct": 100 * both / max(said, 1)}
    report(database, figures, TARGETS[database])
    if arguments.per_record:
        for name, pair in compared.items():
            print(name, *(f"{key}={value:.1f}" for key, value in scorer().summarise(*pair).items()))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", help=f"of {', '.join(TARGETS)}, spread (default: all)")
    parser.add_argument("--method", choices=CHOICES["method"], default="default")
    parser.add_argument("--t-end", choices=CHOICES["t_end"], default="method")
    parser.add_argument(
        "--shipped", action="store_true", help="use the shipped networks, which saw these records"
    )
    parser.add_argument("--per-record", action="store_true")
    arguments = parser.parse_args()
    for database in arguments.databases or [*TARGETS, "spread"]:
        if database == "spread":
            bench_spread_accuracy()
        elif database in TARGETS:
            bench(database, arguments)
        else:
            parser.error(f"there is no database {database!r}")


if __name__ == "__main__":
    main()
