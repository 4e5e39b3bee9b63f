"""Small files of each format, written from its specification or by another package."""

import base64
import binascii
import struct
import zlib
from functools import cache

import numpy as np

from ecgreview.simulate import resting_ecg

FS_HZ = 500


@cache
def counts(seconds=4):
    """Twelve standard leads in µV."""
    recording = resting_ecg(10)
    return np.rint(1000 * recording.read(0, seconds * FS_HZ)).astype(np.int16)


def everything(recording):
    return recording.read(0, recording.n_samples)


def wfdb_record(folder, name="r", values=None, names=("I", "II"), fs_hz=FS_HZ, gains=None):
    values = counts()[:, : len(names)] if values is None else values
    (folder / f"{name}.dat").write_bytes(values.astype("<i2").tobytes())
    lines = [
        f"{name}.dat 16 {gain}/mV 16 0 0 0 0 {lead}"
        for lead, gain in zip(names, gains or [1000] * len(names), strict=True)
    ]
    header = folder / f"{name}.hea"
    header.write_text("\n".join([f"{name} {len(names)} {fs_hz} {len(values)}", *lines, ""]))
    return header


def edf(path, signals=None, annotations=None, **fields):
    import edfio

    signals = signals or [("ECG II", counts()[:, 1], FS_HZ, "uV")]
    kind, signal = (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    made = [
        signal(np.asarray(v, float), fs, label=name, physical_dimension=unit) for name, v, fs, unit in signals
    ]
    kind(made, annotations=annotations and [edfio.EdfAnnotation(*a) for a in annotations], **fields).write(
        path
    )
    return path


def ishne(path, values=None, claimed=None, codes=(5, 6)):
    values = counts()[:, :2] if values is None else values
    head = bytearray(522)
    struct.pack_into("<8sH4i", head, 0, b"ISHNE1.0", 0, 6, claimed or len(values), 522, 528)
    struct.pack_into(f"<h{len(codes)}h", head, 156, len(codes), *codes)
    struct.pack_into("<12h", head, 206, *[1000] * 12)
    struct.pack_into("<h", head, 272, FS_HZ)
    path.write_bytes(head + b"remark" + values.astype("<i2").tobytes())
    return path


def muse(path, name="Müller", encoding="utf-8", declared=None):
    leads = ""
    for lead, values in zip(("I", "II"), counts().T, strict=False):
        data = values.astype("<i2").tobytes()
        leads += (
            f"<LeadData><LeadID>{lead}</LeadID><LeadSampleCountTotal>{len(values)}</LeadSampleCountTotal>"
            "<LeadAmplitudeUnitsPerBit>1</LeadAmplitudeUnitsPerBit><LeadAmplitudeUnits>MICROVOLTS"
            f"</LeadAmplitudeUnits><LeadDataCRC32>{zlib.crc32(data)}</LeadDataCRC32>"
            f"<WaveFormData>{base64.encodebytes(data).decode()}</WaveFormData></LeadData>"
        )
    text = (
        f'<?xml version="1.0" encoding="{declared or encoding}"?>\n<RestingECG><PatientDemographics>'
        f"<PatientLastName>{name}</PatientLastName></PatientDemographics><Waveform><WaveformType>Rhythm"
        "</WaveformType><SampleBase>50</SampleBase><SampleExponent>1</SampleExponent>"
        f"{leads}</Waveform></RestingECG>"
    )
    path.write_bytes(text.encode(encoding))
    return path


def dicom(path, syntax="1.2.840.10008.1.2.1", dtype="<i2", offset=0, padding=None):
    import pydicom

    def item(**fields):
        dataset = pydicom.Dataset()
        for name, value in fields.items():
            setattr(dataset, name, value)
        return dataset

    def group(values, originality):
        channels = [
            item(
                ChannelSourceSequence=[item(CodeValue=code, CodeMeaning="unhelpful")],
                ChannelSensitivity="0.0005",
                ChannelSensitivityCorrectionFactor="2",
                ChannelSensitivityUnitsSequence=[item(CodeValue="mV")],
                ChannelBaseline=f"{-offset / 1000:g}",
            )
            for code in ("2:1", "5.6.3-9-2")
        ]
        made = item(
            WaveformOriginality=originality,
            NumberOfWaveformChannels=2,
            NumberOfWaveformSamples=len(values),
            SamplingFrequency=FS_HZ,
            ChannelDefinitionSequence=channels,
            WaveformBitsAllocated=8 * np.dtype(dtype).itemsize,
            WaveformSampleInterpretation={"i2": "SS", "u2": "US", "i4": "SL"}[dtype[1:]],
        )
        made.add_new("WaveformData", "OW", (values.astype(int) + offset).astype(dtype).tobytes())
        if padding is not None:
            made.add_new("WaveformPaddingValue", "OW", np.array(padding, dtype).tobytes())
        return made

    file = item(SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.1", SOPInstanceUID="1.2.3", PatientName="Doe^Jane")
    file.WaveformSequence = [group(counts()[:400, :2], "DERIVED"), group(counts()[:, :2], "ORIGINAL")]
    file.file_meta = pydicom.dataset.FileMetaDataset()
    file.file_meta.TransferSyntaxUID = syntax
    pydicom.dcmwrite(path, file, enforce_file_format=True)
    return path


def _pack_bits(bits):
    return int(bits.ljust(-(-len(bits) // 8) * 8, "0"), 2).to_bytes(-(-len(bits) // 8))


def default_huffman(values):
    def code(value):
        if abs(value) <= 8:
            return "1" * abs(value) + "0" + ("" if value == 0 else "01"[value < 0])
        return f"1111111110{value & 0xFF:08b}" if abs(value) < 128 else f"1111111111{value & 0xFFFF:016b}"

    return _pack_bits("".join(map(code, values)))


# Prefix, bits in all, 0 for a switch, value. Table 1 is for small values and table 2 for all others.
OWN_TABLES = [[("0", 1, 1, 0), ("10", 6, 1, 0), ("110", 3, 0, 2)], [("0", 17, 1, 0), ("1", 1, 0, 1)]]


def own_huffman(values):
    bits, small = "", True
    for value in values:
        if small != (-8 <= value < 8):
            bits, small = bits + ("110" if small else "1"), not small
        bits += ("0" if value == 0 else f"10{value & 15:04b}") if small else f"0{value & 0xFFFF:016b}"
    return _pack_bits(bits)


def scp(path, values, coding=None, differences=0, reference=None, centres=(), factor=1, protected=()):
    """Leads I and II in µV. `reference` is subtracted with its middle at each centre, in steps of 1 µV."""
    values = values.astype(int)
    length = len(values)

    def block(columns, interval_us, bimodal):
        streams = []
        for column in columns.T:
            coded = np.concatenate([column[:differences], np.diff(column, differences)])
            streams.append(coding(coded.tolist()) if coding else coded.astype("<i2").tobytes())
        return struct.pack("<HHBB2H", 1000, interval_us, differences, bimodal, *map(len, streams)) + b"".join(
            streams
        )

    flags = 0x14 | (reference is not None)
    sections = {
        1: struct.pack("<BH4sBH", 0, 4, b"Doe\0", 255, 0),
        3: struct.pack("<BBIIBIIB", 2, flags, 1, length, 1, 1, length, 2),
    }
    if coding is default_huffman:
        sections[2] = struct.pack("<H", 19999)
    elif coding:
        sections[2] = struct.pack("<H", len(OWN_TABLES)) + b"".join(
            struct.pack("<H", len(table))
            + b"".join(struct.pack("<BBBhI", len(p), n, mode, v, int(p[::-1], 2)) for p, n, mode, v in table)
            for table in OWN_TABLES
        )
    if reference is not None:
        half = len(reference) // 2
        sections[4] = struct.pack("<3H", 2 * len(reference), half + 1, len(centres))
        for centre in centres:
            values[centre - half + 5 : centre + half - 5] -= reference[5:-5]
            sections[4] += struct.pack("<HIII", 0, centre - half + 6, centre + 1, centre + half - 5)
        sections[4] += b"".join(struct.pack("<II", start + 1, stop) for start, stop in protected)
        sections[5] = block(reference.astype(int), 2000, 0)
    if factor > 1:
        parts = np.split(values, np.ravel(protected).astype(int))
        parts[::2] = [np.rint(p.reshape(-1, factor, 2).mean(axis=1)).astype(int) for p in parts[::2]]
        values = np.concatenate(parts)
    sections[6] = block(values, 2000 * factor, bool(protected))

    def section(number, content):
        content += b"\0" * (len(content) % 2)
        body = (
            struct.pack("<HIBB6s", number, 16 + len(content), 20, 20, b"" if number else b"SCPECG") + content
        )
        return struct.pack("<H", binascii.crc_hqx(body, 0xFFFF)) + body

    pointers, rest = struct.pack("<HII", 0, 136, 7), b""
    for number in range(1, 12):
        made = section(number, sections[number]) if number in sections else b""
        pointers += struct.pack("<HII", number, len(made), 143 + len(rest) if made else 0)
        rest += made
    path.write_bytes(
        with_scp_checksum(b"\0\0" + struct.pack("<I", 142 + len(rest)) + section(0, pointers) + rest)
    )
    return path


def with_scp_checksum(data):
    return struct.pack("<H", binascii.crc_hqx(data[2:], 0xFFFF)) + data[2:]


def matlab_7_3(path):
    """As MATLAB lays it out: transposed arrays, texts as 16-bit codes, and cells as references."""
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:

        def text(name, value):
            made = file.create_dataset(name, data=np.array([[ord(c)] for c in value], np.uint16))
            made.attrs["MATLAB_class"] = np.bytes_("char")
            return made

        file["ecg/data"], file["ecg/Fs"] = counts()[:, :2].T, [[500.0]]
        text("ecg/units", "uV")
        references = [[text(f"#refs#/{lead}", lead).ref] for lead in ("I", "II")]
        file.create_dataset("ecg/labels", data=references, dtype=h5py.ref_dtype)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path
