"""Walk a MAT-file's structure before SciPy does, after MathWorks' MAT-File Format.

SciPy's parser trusts the sizes and types that a file states, so a corrupt one can exhaust memory or crash it.
"""

import math
import struct
import zlib

from .source import MAX_LOADED_BYTES, Damaged, check_loaded

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_COMPLEX = 0x800


def check_version_4(data: bytes) -> None:
    order = "<" if int.from_bytes(data[:4], "little") < 1000 else ">"
    at = 0
    while at + 20 <= len(data):
        kind, rows, columns, imaginary, name = struct.unpack_from(f"{order}5I", data, at)
        at += 20 + name + rows * columns * (8, 4, 4, 2, 2, 1)[kind // 10 % 10] * (1 + bool(imaginary))
        if at > len(data):
            raise Damaged(f"it is truncated: it claims {at:,} bytes and has {len(data):,}")


def check_version_5(data: bytes) -> None:
    order = "<" if data[126:128] == b"IM" else ">"
    unpacked = 0
    for kind, content in _elements(memoryview(data)[128:], order):
        inner = [(kind, content)]
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            tag = stream.decompress(content, 8)
            (size,) = struct.unpack_from(f"{order}I", tag, 4)
            unpacked += size
            check_loaded(unpacked)
            body = stream.decompress(stream.unconsumed_tail, min(size + 8, MAX_LOADED_BYTES))
            inner = _elements(memoryview(tag + body), order)
        for kind, matrix in inner:
            if kind != _MATRIX:
                raise Damaged("it is corrupt: it holds something that is not a variable")
            _check_matrix(matrix, order)


def _elements(data: memoryview, order: str) -> list[tuple[int, memoryview]]:
    elements, at = [], 0
    while at + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        if kind >> 16:  # up to four bytes lie in the tag itself
            elements.append((kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]))
            at += 8
            continue
        if at + 8 + size > len(data):
            raise Damaged(f"it is truncated: a variable claims {size:,} bytes and has {len(data) - at - 8:,}")
        elements.append((kind, data[at + 8 : at + 8 + size]))
        at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
    return elements


def _check_matrix(data: memoryview, order: str) -> None:
    if not data:
        return
    parts = _elements(data, order)
    (flags, _) = struct.unpack(f"{order}2I", parts[0][1])
    kind = flags & 0xFF
    plain = [content for type_, content in parts if type_ in _PLAIN_TYPES]
    nested = [content for type_, content in parts if type_ == _MATRIX]
    if kind == _OPAQUE:
        sound = (len(plain), len(nested)) == (4, 1)
    else:
        shape = struct.unpack(f"{order}{len(plain[1]) // 4}I", plain[1])
        count = math.prod(shape)
        if kind in (_STRUCT, _OBJECT):
            fields = len(plain[-1]) // max(struct.unpack(f"{order}I", plain[-2])[0], 1)
            sound = len(plain) == 3 + kind and count * fields == len(nested) and count <= len(data)
        elif kind in (_CELL, _FUNCTION):
            sound = len(plain) == 3 and count == len(nested)
        else:
            expected = 4 + bool(flags & _COMPLEX) + 2 * (kind == _SPARSE)
            sound = _CHAR <= kind < _FUNCTION and len(parts) == len(plain) == expected
            sound = sound and (kind == _SPARSE or count <= len(data))
        sound = sound and len(shape) >= 2
    if not sound or len(plain) + len(nested) != len(parts):
        raise Damaged("it is corrupt: a variable does not hold what its header says")
    for matrix in nested:
        _check_matrix(matrix, order)
