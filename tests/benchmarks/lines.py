"""A benchmark's outcome: the product beside a baseline from the same run."""

from collections.abc import Iterable
from dataclasses import dataclass

VERDICTS = {True: "met", False: "MISSED", None: "reported"}


@dataclass(frozen=True)
class Line:
    """`met` is None where a figure is only reported."""

    work: str
    product: str
    baseline: str
    ratio: float
    target: str
    met: bool | None


def print_lines(lines: Iterable[Line]) -> bool:
    """As a Markdown table. False if a target was missed."""
    print("| Work | Product | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|")
    verdicts = []
    for line in lines:
        cells = line.work, line.product, line.baseline, f"{line.ratio:.2f}", line.target
        print(f"| {' | '.join(cells)} | {VERDICTS[line.met]} |", flush=True)
        verdicts.append(VERDICTS[line.met])
    return VERDICTS[False] not in verdicts
