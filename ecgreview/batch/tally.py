"""What a batch prints. Standard error gets one line for each bad input, and nothing else."""

import os
import sys
import time
from collections import Counter

from .job import Outcome

_WORDS = {
    "analysed": "analysed",
    "kept": "kept with their edits",
    "skipped": "done before",
    "failed": "failed",
}


def _span(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Tally:
    def __init__(self, total: int, quiet: bool = False) -> None:
        self.total, self.quiet = total, quiet
        self.counts: Counter[str] = Counter()
        self.failures: list[Outcome] = []
        self._started_s = time.monotonic()
        self._status = ""

    def _show(self, status: str) -> None:
        """A terminal has a last line that is written over."""
        if status != self._status and sys.stdout.isatty() and not self.quiet:
            print(f"\r{status:<{len(self._status)}}\r", end="", flush=True)
            self._status = status

    def say(self, line: str) -> None:
        self._show("")
        if not self.quiet:
            encoding = sys.stdout.encoding or "utf-8"
            try:
                print(line.encode(encoding, "backslashreplace").decode(encoding), flush=True)
            except OSError:  # a closed pipe or terminal must not end a batch of hours
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def progress(self, share: float) -> None:
        """`share` is that of the recording under way."""
        done, elapsed_s = self.counts.total() + share, time.monotonic() - self._started_s
        worked = done - self.counts["skipped"]
        left = (
            f", about {_span(elapsed_s / worked * (self.total - done))} left"
            if worked and elapsed_s > 3
            else ""
        )
        self._show(f"{100 * done / self.total:.0f} %{left}")

    def add(self, outcome: Outcome) -> None:
        self.counts[outcome.state] += 1
        if outcome.state == "failed":
            self.failures.append(outcome)
            self._show("")
            print(f"ecgreview: {outcome.source}: {outcome.message}", file=sys.stderr, flush=True)
        else:
            self.say(f"[{self.counts.total()}/{self.total}] {outcome.name}: {outcome.message}")
            for note in outcome.notes:
                self.say(f"    {note}")
        self.progress(0)

    def finish(self) -> None:
        counts = ", ".join(
            f"{self.counts[state]} {words}" for state, words in _WORDS.items() if self.counts[state]
        )
        self.say(f"{counts or 'Nothing done'}, in {_span(time.monotonic() - self._started_s)}")
        for outcome in self.failures:
            self.say(f"    failed: {outcome.source}")
        if left := self.total - self.counts.total():
            self.say(f"{left} not begun or not finished: the same command with --resume goes on from here")
