"""The flags that say what a file means where it does not say so itself."""

import argparse

from hrvviewer.model.import_options import BEAT_UNITS, ECG_UNITS, Content, ImportOptions
from hrvviewer.readers.names import unit_named


def add_import_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for a file that does not say what it holds").add_argument
    add("--content", choices=list(map(str, Content)), help="what the numbers of a table are")
    add(
        "--column",
        action="append",
        default=[],
        metavar="NAME|N",
        help="the column of a table, or the signal of an EDF file; repeatable for an ECG",
    )
    add("--unit", type=lambda text: unit_named(text) or text, choices=(*ECG_UNITS, *BEAT_UNITS))
    add("--rate", type=rate, metavar="HZ", help="of an ECG, or of beats counted in samples")
    add("--time-column", metavar="NAME|N|none", help="the column with the time of each row")
    add("--sheet", metavar="NAME|N", help="the sheet of a workbook")


def rate(text: str) -> float:
    return float(text.replace(",", "."))


def import_options(options: argparse.Namespace) -> ImportOptions:
    """A namespace from a parser without these flags gives no options."""
    given = vars(options).get
    return ImportOptions(
        content=Content(options.content) if given("content") else None,
        columns=tuple(given("column") or ()),
        unit=given("unit"),
        rate_hz=given("rate"),
        time_column=given("time_column"),
        sheet=given("sheet"),
    )
