"""Files of each binary format, built from their layouts without the product's help."""

import binascii
import struct

import numpy as np
from fitdecode.utils import compute_crc

from hrvviewer.model.spans import SpanKind


def gaps(recording):
    return [(span.start_s, span.end_s) for span in recording.spans if span.kind is SpanKind.GAP]


def warned(recording, words):
    return any(words in warning for warning in recording.warnings)


def spiky_mv(seconds, rate_hz=250):
    """Enough of an ECG to be taken for one: a QRS every 0.8 s on a wandering line."""
    time_s = np.arange(round(seconds * rate_hz)) / rate_hz
    return np.exp(-(((time_s % 0.8 - 0.4) / 0.012) ** 2)) + 0.45 + 0.05 * np.sin(time_s)


def ishne_header(mark=b"ISHNE1.0", codes=(6, 15), samples=0, text=b"", checksum=None, **shorts):
    """`shorts` replaces 16-bit fields, as in at272=[200]."""
    header = bytearray(mark + bytes(514) + text)
    struct.pack_into("<4i", header, 10, len(text), samples, 522, 522 + len(text))
    header[28:32], header[68:74], header[108:111] = b"Anna", b"M\xfcller", b"A17"
    fields = {128: [2], 132: [14, 3, 1950], 138: [13, 3, 2020], 150: [8, 30, 5], 272: [200]}
    fields |= {156: [len(codes)], 158: codes, 206: [2500] * len(codes)}
    for offset, values in (fields | {int(key[2:]): v for key, v in shorts.items()}).items():
        struct.pack_into(f"<{len(values)}h", header, offset, *values)
    checksum = binascii.crc_hqx(header[10:], 0xFFFF) if checksum is None else checksum
    struct.pack_into("<H", header, 8, checksum)
    return bytes(header)


def write_ishne(path, counts, **fields):
    header = ishne_header(**{"samples": len(counts)} | fields)
    path.write_bytes(header + np.asarray(counts, "<i2").tobytes())
    return path


def write_ishne_labels(path, entries, origin=0):
    data = b"".join(struct.pack("<ccH", label.encode(), b"#", step) for label, step in entries)
    path.write_bytes(ishne_header(b"ANN  1.0") + struct.pack("<I", origin) + data)
    return path


def edf_signal(label, counts, unit="uV", limits=(-32768, 32767, -32768, 32767)):
    """`counts` has a row for each record."""
    return {"label": label, "counts": np.asarray(counts), "unit": unit, "limits": limits}


def write_edf(path, signals, lists=None, bdf=False, **fields):
    """`lists` are the annotations of each record, as text."""
    width = 3 if bdf else 2
    parts = [s["counts"].astype("<i4")[..., None].view("u1")[..., :width] for s in signals]
    parts = [part.reshape(len(part), -1) for part in parts]
    if lists is not None:
        texts = np.array([text.encode() for text in lists], dtype="S96")
        parts.append(texts.view("u1").reshape(len(lists), -1))
        signals = [*signals, edf_signal(f"{'B' if bdf else 'E'}DF Annotations", [], "")]
    values = {
        "patient": ("X X X X", 80), "recording": ("", 80), "date": ("13.03.20", 8),
        "time": ("08.30.05", 8), "size": (256 * (len(signals) + 1), 8), "variant": ("", 44),
        "records": (len(parts[0]), 8), "record_s": (1, 8), "signals": (len(signals), 4),
    }  # fmt: skip
    header = "".join(f"{fields.get(key, v):<{size}}" for key, (v, size) in values.items())
    rows = [
        (s["label"], "", s["unit"], *s["limits"], "", part.shape[1] // width, "")
        for s, part in zip(signals, parts, strict=True)
    ]
    for column, size in zip(
        zip(*rows, strict=True), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True
    ):
        header += "".join(f"{value:<{size}}" for value in column)
    mark = b"\xffBIOSEMI" if bdf else b"0       "
    path.write_bytes(mark + header.encode("latin-1") + np.hstack(parts).tobytes())
    return path


def write_fit(path, messages):
    """Messages are ("record", stamp), ("hrv", *ms) or ("activity", stamp, local stamp)."""
    data = struct.pack("<BxxHB3B", 0x40, 20, 1, 253, 4, 0x86)
    data += struct.pack("<BxxHB3B", 0x41, 78, 1, 0, 10, 0x84)
    data += struct.pack("<BxxHB6B", 0x42, 34, 2, 253, 4, 0x86, 5, 4, 0x86)
    for name, *values in messages:
        if name == "hrv":
            data += struct.pack("<B5H", 1, *values, *[65535] * (5 - len(values)))
        else:
            data += struct.pack(f"<B{len(values)}I", 0 if name == "record" else 2, *values)
    data = struct.pack("<BBHI4s", 12, 16, 2000, len(data), b".FIT") + data
    path.write_bytes(data + struct.pack("<H", compute_crc(data)))
    return path
