"""Text in whichever encoding it was saved."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(data: bytes, declared: str = "") -> str:
    """Go by the byte-order mark, zero bytes, valid UTF-8, the declaration and the letters, in turn."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = [head[start::4].count(0) > len(head) / 8 for start in range(4)]
    wide = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
    if found := wide.get("".join(str(int(zero)) for zero in zeros)):
        return found
    if data.isascii():
        return "utf-8"
    for encoding in ("utf-8", declared):
        if encoding and not encoding.lower().startswith(("utf-16", "utf-32", "utf16", "utf32")):
            try:
                b"a".decode(encoding)  # refuses codecs that are not for text
                codecs.getincrementaldecoder(encoding)().decode(data)
                return encoding
            except (ValueError, LookupError):
                continue
    # Western text has single accented letters among plain ones, which is too little for a detector.
    if not re.search(rb"[\x80-\xff]{4}", data):
        mixed = data.decode(errors="replace")  # UTF-8 with a stray byte has as many sound letters as not
        return "utf-8" if 2 * mixed.count("\ufffd") <= len(re.findall(r"[^\0-\x7f]", mixed)) else "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in data[: 2**20].splitlines() if not line.isascii()]
    best = from_bytes(
        b"\n".join(lines), cp_isolation=["cp1252", "cp1251", "gb18030", "cp932", "cp949"]
    ).best()
    return best.encoding if best else "cp1252"


def decode(data: bytes, declared: str = "") -> str:
    """Return the text with `\\n` line ends, and without byte-order marks or an end-of-file character."""
    text = data.decode(encoding_of(data, declared), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a\0")


def is_text(text: str) -> bool:
    """Whether decoded bytes read as text and not as binary data."""
    head = text[:4096]
    return len(re.findall(r"[\x00-\x08\x0e-\x19\x1b-\x1f\ufffd]", head)) <= len(head) / 100
