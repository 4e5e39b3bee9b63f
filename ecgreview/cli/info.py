"""`ecgreview info`: a recording's rate, length and leads."""

import argparse
import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..formats import OptionNeeded, read
from ..project.layout import is_project
from ..recording import Recording
from .read_options import add_read_options, read_options

_BLOCK_VALUES = 2**21


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording or a project")
    parser.add_argument("--json", action="store_true", help="print JSON")
    add_read_options(parser)


def run(args: argparse.Namespace) -> int:
    options = read_options(args)
    try:
        if is_project(args.file):
            from ..api.opening import load_project

            with load_project(args.file, read_only=True) as review:
                described = _describe(review.snapshot.recording)
        else:
            described = _describe(read(args.file, options))
    except OptionNeeded as needed:
        if needed.options != ("gain",):
            raise
        # Rate, length and leads are known without a gain.
        described = _describe(read(args.file, replace(options, gain=1)))
        for lead in described["leads"]:
            lead["ptp_counts"], lead["ptp_mv"] = lead["ptp_mv"], None
        print(f"ecgreview: {needed}", file=sys.stderr)
    print(json.dumps(described, indent=1) if args.json else _as_text(described))
    return 0


def _describe(recording: Recording) -> dict[str, Any]:
    low = high = np.full(len(recording.leads), np.nan)
    step = _BLOCK_VALUES // len(recording.leads)
    for start in range(0, recording.n_samples, step):
        values = np.ascontiguousarray(recording.read(start, min(start + step, recording.n_samples)).T)
        low, high = np.fmin(low, np.fmin.reduce(values, 1)), np.fmax(high, np.fmax.reduce(values, 1))
    return {
        "format": recording.facts.get("format"),
        "fs_hz": recording.fs_hz,
        "n_samples": recording.n_samples,
        "duration_s": round(recording.duration_s, 6),
        "segments": len(recording.segments),
        "leads": [
            {"name": name, "ptp_mv": float(f"{size:.6g}") if np.isfinite(size) else None}
            for name, size in zip(recording.names, high - low, strict=True)
        ],
        "cart": recording.facts.get("cart", {}),
        "notes": list(recording.notes),
    }


def _as_text(described: dict[str, Any]) -> str:
    lines = [
        f"Format    {described['format']}",
        f"Rate      {described['fs_hz']:g} Hz",
        f"Length    {described['n_samples']:,} samples, {described['duration_s']:,.1f} s"
        + (f" in {described['segments']} segments" if described["segments"] > 1 else ""),
        f"Leads     {len(described['leads'])}, with their peak to peak",
    ]
    for lead in described["leads"]:
        lines.append(
            f"  {lead['name']:<8}" + ("unknown" if lead["ptp_mv"] is None else f"{lead['ptp_mv']:.3f} mV")
        )
    if described["cart"]:
        lines.append(
            "Cart      " + ", ".join(f"{name} {value:g}" for name, value in described["cart"].items())
        )
    return "\n".join(lines + [f"Note      {note}" for note in described["notes"]])
