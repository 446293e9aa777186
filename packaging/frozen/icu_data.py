"""Cut the ICU data that Qt carries on Linux down to what Qt asks of it.

Qt has locale data of its own. From ICU it takes sorting, case, time zones and converters.
"""

import re
import struct
import subprocess
import tempfile
from itertools import accumulate
from pathlib import Path

# Rules for breaking and transliterating text, the long sort orders of Chinese, Japanese and
# Korean, and each language's names for things.
_SPARE = re.compile(
    rb"[^/]+/(brkitr/.*|translit/.*|coll/(ja|ko|zh)\.res|((curr|lang|rbnf|region|unit|zone)/)?"
    rb"(?!en\.|res_index)[a-z]{2,3}(_\w+)?\.res)"
)
_LARGEST_CONVERTER_BYTES = 20_000  # Larger ones are for East Asian encodings from before Unicode.
_ALIGNMENT = 16
_SOURCE = """\
.section .rodata
.balign 16
.globl {symbol}
.type {symbol}, %object
{symbol}: .incbin "data"
.size {symbol}, . - {symbol}
"""


def trim(library: Path) -> None:
    """The library holds one symbol, a package of files, and is linked anew with fewer."""
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data")

        def run(*command: str | Path) -> None:
            subprocess.run(command, cwd=folder, check=True)

        run("objcopy", "--output-target=binary", "--only-section=.rodata", library, data)
        header, files = _unpacked(data.read_bytes())
        data.write_bytes(header + _packed({n: f for n, f in files.items() if _is_wanted(n, f)}))
        symbol = f"icudt{library.suffixes[1][1:]}_dat"
        Path(folder, "data.s").write_text(_SOURCE.format(symbol=symbol))
        run("as", "--noexecstack", "-o", "data.o", "data.s")
        run("ld", "-shared", "-soname", library.name, "-o", library, "data.o")


def _is_wanted(name: bytes, content: bytes) -> bool:
    if name.endswith(b".cnv"):
        return len(content) <= _LARGEST_CONVERTER_BYTES
    return not _SPARE.fullmatch(name)


def _unpacked(package: bytes) -> tuple[bytes, dict[bytes, bytes]]:
    """After the header come a count, and where each file's name and content begin."""
    (header_bytes,) = struct.unpack_from("=H", package)
    header, body = package[:header_bytes], package[header_bytes:]
    if header[12:16] != b"CmnD":
        raise SystemExit(f"Qt's ICU data has a layout that {__file__} does not know.")
    (count,) = struct.unpack_from("=I", body)
    names_at, starts = zip(*struct.iter_unpack("=II", body[4 : 4 + 8 * count]), strict=True)
    places = zip(names_at, starts, (*starts[1:], len(body)), strict=True)
    return header, {body[at : body.index(0, at)]: body[start:end] for at, start, end in places}


def _packed(files: dict[bytes, bytes]) -> bytes:
    def aligned(data: bytes) -> bytes:
        return data + bytes(-len(data) % _ALIGNMENT)

    names, contents = [name + b"\0" for name in files], list(map(aligned, files.values()))
    names_at = list(accumulate(map(len, names), initial=4 + 8 * len(files)))
    index_bytes = names_at.pop()
    starts = accumulate(map(len, contents), initial=index_bytes + -index_bytes % _ALIGNMENT)
    entries = (struct.pack("=II", *entry) for entry in zip(names_at, starts, strict=False))
    index = b"".join([struct.pack("=I", len(files)), *entries, *names])
    return b"".join([aligned(index), *contents])
