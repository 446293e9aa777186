"""Fonts and paragraph styles."""

from functools import cache
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from hrvviewer.model.palette import colour_hex
from hrvviewer.resources import resource_path

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
QUIET = HexColor("#56606b")


def ink(name: str) -> Color:
    return HexColor(colour_hex(name))


@cache
def _fonts() -> dict[str, Any]:
    fonts = {
        name: TTFont(name, str(resource_path("fonts", f"{name}.ttf"))) for name in (REGULAR, BOLD)
    }
    for font in fonts.values():
        pdfmetrics.registerFont(font)
    return fonts


@cache
def _styles() -> dict[str, ParagraphStyle]:
    _fonts()

    def style(
        size: float, font: str = REGULAR, colour: Color | None = None, **more: Any
    ) -> ParagraphStyle:
        return ParagraphStyle(
            "",
            fontName=font,
            fontSize=size,
            leading=1.3 * size,
            textColor=colour or ink("text"),
            **more,
        )

    return {
        "title": style(16, BOLD, spaceAfter=4),
        "heading": style(12, BOLD, ink("primary"), spaceBefore=12, spaceAfter=2),
        "subheading": style(8.5, BOLD, spaceBefore=5, spaceAfter=2),
        "body": style(8.5, spaceAfter=2),
        "alert": style(8.5, BOLD, ink("accent"), spaceAfter=2),
        "small": style(7, colour=QUIET, spaceAfter=2),
        "cell": style(7.5),
        "number": style(7.5, alignment=2),
        "cell_head": style(7, BOLD),
        "number_head": style(7, BOLD, alignment=2),
    }


def text(words: str, style: str = "body") -> Paragraph:
    """A paragraph of plain text: nothing in `words` is read as markup."""
    return Paragraph(escape(words), _styles()[style])


def text_width(words: str, size: float, font: str = REGULAR) -> float:
    return float(_fonts()[font].stringWidth(words, size))


def undrawable(words: str) -> bool:
    """Whether the embedded font lacks a sign that `words` needs."""
    known = _fonts()[REGULAR].face.charToGlyph
    return any(ord(sign) not in known for sign in words if not sign.isspace())
