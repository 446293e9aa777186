"""The embedded fonts, and the system's for the scripts that they lack."""

import os
import re
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from hrvviewer.resources import resource_path

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"

# Fonts of Windows, macOS and Linux that cover many signs in outlines which reportlab can embed.
_WIDE_FONTS = re.compile(
    r"(msyh|msjh|malgun|yugothr|msgothic|simsun|nirmala|leelawui|ebrima|sylfaen|seguisym|arialuni"
    r"|arial unicode|applegothic|songti|stheiti light|droidsansfallback\w*|wqy-\w+|nanumgothic"
    r"|ipag|ipaexg|uming|notosans\w+-regular|freeserif)\.tt[fc]",
    re.IGNORECASE,
)
_JOINED_SCRIPTS = re.compile("[\u0900-\u0dff\u0f00-\u109f\u1780-\u18af]")


@cache
def embedded_fonts() -> dict[str, Any]:
    fonts = {
        name: TTFont(name, str(resource_path("fonts", f"{name}.ttf"))) for name in (REGULAR, BOLD)
    }
    for font in fonts.values():
        pdfmetrics.registerFont(font)
    return fonts


@cache
def font_for(sign: str, wanted: str = REGULAR) -> str | None:
    """The name of a registered font that has this sign, if there is any."""
    for name in (wanted, REGULAR):
        if sign.isspace() or ord(sign) in embedded_fonts()[name].face.charToGlyph:
            return name
    for path in _system_font_files():
        if (font := _system_font(path)) and font.face.charToGlyph.get(ord(sign)):
            return str(font.fontName)
    return None


def font_warnings(words: str) -> list[str]:
    """What a reader must be told about how these words are printed."""
    signs = set(printable(words))
    warnings = []
    if any(font_for(sign) is None for sign in signs):
        warnings.append("Some signs of the names or notes are not in the report's font.")
    backwards = any(unicodedata.bidirectional(sign) in ("R", "AL") for sign in signs)
    if backwards or _JOINED_SCRIPTS.search(words):
        warnings.append(
            "Some names or notes are in a script that the report prints sign by sign from left to "
            "right, so they may read wrongly."
        )
    return warnings


def printable(words: str) -> str:
    """With accents composed, and without control signs or the odd bytes of a file name."""
    composed = unicodedata.normalize("NFC", words.encode(errors="replace").decode())
    return re.sub("[\x00-\x1f\x7f-\x9f]", " ", composed)


@cache
def _system_font_files() -> list[Path]:
    windows = [rf"{os.environ['WINDIR']}\Fonts"] if "WINDIR" in os.environ else []
    shared = "/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts"
    own = "~/.local/share/fonts", "~/.fonts", "~/Library/Fonts"
    folders: list[str] = [*windows, *shared, *map(os.path.expanduser, own)]
    return [
        Path(parent, name)
        for folder in folders
        for parent, _, names in os.walk(folder)
        for name in sorted(names)
        if _WIDE_FONTS.fullmatch(name)
    ]


@cache
def _system_font(path: Path) -> Any:
    # reportlab refuses a damaged font, or one that may not be embedded, in many ways.
    with suppress(Exception):
        font = TTFont(f"System{_system_font_files().index(path)}", str(path))
        pdfmetrics.registerFont(font)
        return font
    return None
