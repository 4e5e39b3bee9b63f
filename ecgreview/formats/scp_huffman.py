"""The Huffman coding of SCP-ECG: the default table, and a file's own tables with switches between them."""

import struct
from typing import NamedTuple

from .source import Damaged

_DEFAULT_TABLE_NUMBER = 19999


class Code(NamedTuple):
    extra_bits: int
    """Above 0, the value follows the prefix in two's complement."""
    value: int
    switches: bool = False
    """The value is the number of the table to go on with."""


Table = dict[str, Code]

DEFAULT_TABLE: Table = {"0": Code(0, 0), "1111111110": Code(8, 0), "1111111111": Code(16, 0)} | {
    "1" * size + bits: Code(0, sign * size) for size in range(1, 9) for bits, sign in (("00", 1), ("01", -1))
}


def read_tables(section: bytes) -> list[Table]:
    (count,) = struct.unpack_from("<H", section)
    if count == _DEFAULT_TABLE_NUMBER:
        return [DEFAULT_TABLE]
    tables, offset = [], 2
    for _ in range(count):
        (n_codes,) = struct.unpack_from("<H", section, offset)
        table: Table = {}
        for index in range(n_codes):
            prefix_bits, all_bits, mode, value, code = struct.unpack_from(
                "<BBBhI", section, offset + 2 + 9 * index
            )
            if prefix_bits > 32 or not 0 <= all_bits - prefix_bits <= 32 or not all_bits:
                raise Damaged("its Huffman table has a code of impossible length")
            # The first bit of a code is stored as the lowest.
            table[f"{code:032b}"[::-1][:prefix_bits]] = Code(all_bits - prefix_bits, value, mode == 0)
        tables.append(table)
        offset += 2 + 9 * n_codes
    return tables


def decode(data: bytes, tables: list[Table], count: int) -> list[int]:
    """Return `count` values, or fewer where the bits run out."""
    bits = f"{int.from_bytes(data):0{8 * len(data)}b}" if data else ""
    lengths = [sorted(set(map(len, table))) for table in tables]
    values: list[int] = []
    at = current = 0
    while len(values) < count and at < len(bits):
        table = tables[current]
        for length in lengths[current]:
            if code := table.get(bits[at : at + length]):
                break
        else:
            break
        at += length + code.extra_bits
        if at > len(bits):
            break
        if code.switches:
            if not 1 <= code.value <= len(tables):
                raise Damaged(f"its samples switch to Huffman table {code.value}, which it lacks")
            current = code.value - 1
        elif code.extra_bits:
            raw = bits[at - code.extra_bits : at]
            values.append(int(raw, 2) - (int(raw[0]) << code.extra_bits))
        else:
            values.append(code.value)
    return values
