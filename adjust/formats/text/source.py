"""The one place where an input file becomes text: size, encoding and line ends."""

import codecs
import hashlib
import os
import re
import stat
from pathlib import Path

from adjust.errors import Fault, InputError
from adjust.formats.text import limits
from adjust.formats.text.findings import Findings, quoted
from adjust.network import SourceFile

# UTF-32 comes first, since its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(
    rb"""\A\s*<\?xml[^>]*?encoding\s*=\s*["']([^"']+)|^encoding: *["']?([\w.-]+)""", re.MULTILINE
)
_HEAD_BYTES = 65_536
_OTHER_FORMATS = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF document",
}
GUESSED = "its encoding was guessed"
_SAVE_AS_TEXT = "Save it as plain text in UTF-8: YAML, CSV or gama-local XML."


def read_text(path: Path, findings: Findings, code_page: str | None = None) -> str:
    """The file's text, with "\\n" line ends. The file becomes the last of `findings.sources`.

    `code_page` applies where the file is not Unicode and does not declare its own.
    """
    data = _read_bytes(path)
    findings.sources.append(SourceFile(str(path), hashlib.sha256(data).hexdigest()))
    file = len(findings.sources) - 1
    for signature, what in _OTHER_FORMATS.items():
        if data.startswith(signature):
            findings.stop(f"this file is {what}, not text", _SAVE_AS_TEXT, file=file)
    text = _decode(data, findings, file, code_page)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a").replace("\ufeff", "")  # DOS's end mark; marks of joined files
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        findings.stop("this file holds binary data, not text", _SAVE_AS_TEXT, line, file)
    return text


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            status = os.fstat(file.fileno())
            regular = stat.S_ISREG(status.st_mode)
            if regular and status.st_size <= limits.FILE_BYTES:
                return file.read()
            if (
                not regular
                and len(data := file.read(limits.STREAM_BYTES + 1)) <= limits.STREAM_BYTES
            ):
                return data
    except (OSError, ValueError) as error:
        cause = f"cannot read this file: {getattr(error, 'strerror', None) or error}"
        raise InputError(Fault(cause, "Check its name and permissions.", str(path))) from None
    if regular:
        cause = f"this file is over the limit of {limits.FILE_BYTES // limits.GIGABYTE} GB"
        raise InputError(
            Fault(cause, "Move its tables to CSV files, or split the network.", str(path))
        )
    cause = f"this stream is over the limit of {limits.STREAM_BYTES // limits.MEGABYTE} MB"
    raise InputError(Fault(cause, "Save it as a file first.", str(path)))


def _decode(data: bytes, findings: Findings, file: int, code_page: str | None) -> str:
    encoding = _marked_encoding(data)
    if encoding is None:
        try:
            return data.decode("utf-8")  # other code pages are almost never valid UTF-8
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
        encoding = _declared_encoding(data) or code_page
        if encoding is None or re.match("(?i)utf|(us-)?ascii", encoding):
            return _guess(data, findings, file, line)
    try:
        return data.decode(re.sub("(?i)^cp-", "cp", encoding))  # as Gama spells code pages
    except LookupError:
        remedy = "Name one such as windows-1250, or save the file as UTF-8."
        findings.stop(f"unknown encoding {quoted(encoding)}", remedy, file=file)
    except ValueError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        findings.stop(f"this text is not valid {encoding}", _SAVE_AS_TEXT, line, file)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each digit and Latin letter.
    head = data[:_HEAD_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _declared_encoding(data: bytes) -> str | None:
    found = _DECLARATION.search(data[:_HEAD_BYTES].replace(b"\r", b"\n"))
    return (found[1] or found[2]).decode("latin-1") if found else None


def _guess(data: bytes, findings: Findings, file: int, line: int) -> str:
    """Windows-1252: for the stray bytes of a file that is mostly UTF-8, or else throughout."""
    findings.notice(
        f"the text is not UTF-8, so {GUESSED} as Windows-1252. If names look wrong, "
        'save it as UTF-8, or declare the code page, as in "encoding: windows-1250".',
        line,
        file,
    )
    valid = data.decode("utf-8", "ignore")
    strays, letters = (
        len(data) - len(valid.encode()),
        len(valid) - len(valid.encode("ascii", "ignore")),
    )
    text = data.decode("utf-8" if letters >= strays else "ascii", "surrogateescape")
    # The code page's five gaps get letters too, so that different names stay different.
    return text.translate(
        {
            0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(0x100 + byte)
            for byte in range(0x80, 0x100)
        }
    )


def find_file(folder: Path, name: str) -> Path | None:
    """A path written on Windows has backslashes."""
    for path in (folder / name, folder / name.replace("\\", "/")):
        try:
            if path.is_file():
                return path
        except OSError:
            continue
    return None
