"""A font for every character: the bundled one, else one of the system's, so that no name turns to boxes."""

import os
import re
import struct
import unicodedata
from functools import cache
from itertools import groupby
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFError, TTFont

from ...locations import RESOURCES

_WIDE_COVERAGE = re.compile(
    r"droidsans|wqy|arial ?uni|msyh|simsun|malgun|msgothic|nirmala|leelaw|stheiti|applegothic|nanum|"
    r"notosans\w*-regular|freesans|freeserif",
    re.IGNORECASE,
)
_RIGHT_TO_LEFT = re.compile(r"[\u0590-\u08ff](?:[\u0590-\u08ff \-'.]*[\u0590-\u08ff])?")


@cache
def _load(path: Path) -> TTFont | None:
    try:
        font = TTFont(f"ecgreview-{path.stem}", path)
    except (TTFError, OSError, ValueError, struct.error):
        return None  # Such as a font with PostScript outlines, or one that forbids embedding.
    pdfmetrics.registerFont(font)
    return font


@cache
def _system_fonts() -> list[Path]:
    folders = [Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts", Path.home() / ".local/share/fonts"]
    folders += map(
        Path, ("/usr/share/fonts", "/usr/local/share/fonts", "/System/Library/Fonts", "/Library/Fonts")
    )
    files = (path for folder in folders if folder.is_dir() for path in folder.rglob("*.[tT][tT][fFcC]"))
    return sorted(path for path in files if _WIDE_COVERAGE.match(path.name))


@cache
def _viewers_font(name: str) -> str:
    """One of PDF's standard Asian fonts, which the viewer supplies."""
    pdfmetrics.registerFont(UnicodeCIDFont(name))
    return name


def _covering(character: str, paths: list[Path]) -> str | None:
    fonts = (font for font in map(_load, paths) if font)
    return next((font.fontName for font in fonts if font.face.charToGlyph.get(ord(character))), None)


@cache
def _font_of(character: str, bold: bool) -> str | None:
    styles = ("-Bold", "") if bold else ("",)
    bundled = [RESOURCES / "fonts" / f"DejaVuSansCondensed{style}.ttf" for style in styles]
    if name := _covering(character, bundled) or _covering(character, _system_fonts()):
        return name
    for encoding, name in (
        ("gb2312", "STSong-Light"),
        ("shift_jis", "HeiseiKakuGo-W5"),
        ("euc_kr", "HYGothic-Medium"),
    ):
        if character.encode(encoding, "ignore"):
            return _viewers_font(name)
    return None


@cache
def _arabic_forms() -> dict[str, dict[str, str]]:
    forms: dict[str, dict[str, str]] = {}
    for code in (*range(0xFB50, 0xFC00), *range(0xFE80, 0xFEF5)):
        form, *letters = unicodedata.decomposition(chr(code)).split() or [""]
        if len(letters) == 1:
            forms.setdefault(chr(int(letters[0], 16)), {})[form] = chr(code)
    return forms


def _as_drawn(match: re.Match[str]) -> str:
    """Join Arabic letters, and put a right-to-left run in the order in which it stands on the page."""
    run, drawn = match[0], []
    forms = [{}, *(_arabic_forms().get(letter, {}) for letter in run), {}]
    for letter, before, own, after in zip(run, forms, forms[1:], forms[2:], strict=False):
        joins = ("<initial>" in before and "<final>" in own, "<initial>" in own and "<final>" in after)
        drawn.append(own.get(("", "<initial>", "<final>", "<medial>")[2 * joins[0] + joins[1]], letter))
    return re.sub(r"\d+", lambda digits: digits[0][::-1], "".join(reversed(drawn)))


def runs(text: str, bold: bool = False) -> list[tuple[str, str]]:
    """Pairs of a font's name and its text. A character that no font has is written as its code point."""
    text = _RIGHT_TO_LEFT.sub(_as_drawn, unicodedata.normalize("NFC", text))
    text = "".join(" " if unicodedata.category(c) in ("Cc", "Zl", "Zp") else c for c in text)
    text = "".join(c if _font_of(c, bold) else f"[U+{ord(c):04X}]" for c in text)
    return [(str(font), "".join(part)) for font, part in groupby(text, lambda c: _font_of(c, bold))]


def width_pt(text: str, size_pt: float, bold: bool = False) -> float:
    return sum(pdfmetrics.stringWidth(part, font, size_pt) for font, part in runs(text, bold))
