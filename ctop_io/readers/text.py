"""From a file to its text: compression, encoding and separator, whatever the file's name says."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import IO, Any

import pyarrow as pa

from ctop_models.errors import Fault, InputError, MissingFileError, suggest
from ctop_models.limits import MB, UNPACKING, Limit

SEPARATORS = ",;\t|"
UNREADABLE = "\ufffd"  # stands for a byte whose code page is not known
ENCODING_REMEDY = "Save the file as UTF-8, or name its code page in the case, as in `encoding: cp1251`."

_SAMPLE_BYTES = 2**16
_ALWAYS_UNPACKED = 8 * MB
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "cp950")
_OLD_CODE_PAGES = ("mac_roman", "cp850")  # Excel's "CSV (Macintosh)" and "CSV (MS-DOS)"
# Western text has an accent here and there. Other scripts, read as Western, give runs and odd signs.
_NOT_WESTERN = re.compile(
    rb"[\x81-\x83\x86-\x89\x8b\x8d\x8f\x90\x9d]|[\xa1-\xff]{3}|(?<!\w)[\xc0-\xff]{2}(?!\w)"
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")
_BESIDE_DATA = re.compile(r"(^|/)(readme|licen[cs]e|documentation)[^/]*$|\.(png|jpe?g|gif)$", re.IGNORECASE)
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00\x1a\u200b\u200e\u200f\u2060\ufeff]")


@contextmanager
def file_faults(path: Path) -> Iterator[None]:
    """Turns what can go wrong in opening and unpacking a file into a message."""
    try:
        yield
    except (FileNotFoundError, NotADirectoryError) as error:
        raise MissingFileError(missing_file(path)) from error
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if reason := getattr(error, "strerror", None):
            raise InputError(Fault(f"it cannot be read: {reason}", file=str(path))) from error
        raise InputError(
            Fault("it is damaged or cut short", "Copy or export it again.", str(path))
        ) from error


@contextmanager
def faults_of(name: str, instead_of: Path | None = None) -> Iterator[None]:
    """Readers leave the file's name out, or know only a temporary one."""
    try:
        yield
    except InputError as error:
        unnamed = ("", str(instead_of))
        raise type(error)(
            *(replace(f, file=name) if f.file in unnamed else f for f in error.faults)
        ) from error


def check_unpacked(size: int, path: Path) -> None:
    if size > _ALWAYS_UNPACKED:
        UNPACKING.check(size / max(path.stat().st_size, 1))


def missing_file(path: Path) -> Fault:
    try:
        nearest = suggest(path.name, [file.name for file in islice(path.parent.iterdir(), 1000)])
    except OSError:
        nearest = ""
    remedy = nearest if nearest.endswith("?") else "A name in a case is relative to the case's file."
    return Fault("there is no such file", remedy, str(path))


@contextmanager
def open_binary(path: Path) -> Iterator[IO[bytes]]:
    """The file's bytes, unpacked if it is gzip, bzip2, xz, Zstandard or a zip of one file."""
    with file_faults(path), ExitStack() as stack:
        stream: Any = stack.enter_context(path.open("rb"))
        magic = stream.peek(6)
        if magic.startswith(b"\x1f\x8b"):
            stream = stack.enter_context(gzip.open(stream))
        elif re.match(rb"BZh\d1AY", magic):
            stream = stack.enter_context(bz2.open(stream))
        elif magic.startswith(b"\xfd7zXZ"):
            stream = stack.enter_context(lzma.open(stream))
        elif magic.startswith(b"\x28\xb5\x2f\xfd"):
            stream = stack.enter_context(pa.CompressedInputStream(stream, "zstd"))
        elif magic.startswith((b"7z\xbc\xaf", b"Rar!\x1a")):
            raise InputError(
                Fault("this is a 7-Zip or RAR archive", "Unpack it, and name its files.", str(path))
            )
        elif magic.startswith(b"PK\x03\x04"):
            stream = stack.enter_context(_only_member(stream, path))
        yield stream


def _only_member(stream: IO[bytes], path: Path) -> IO[bytes]:
    """A workbook is a zip too, and is left as it is."""
    try:
        archive = zipfile.ZipFile(stream)
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store$", name)]
        if "[Content_Types].xml" in names or "mimetype" in names:
            stream.seek(0)
            return stream
        if len(data := [name for name in names if not _BESIDE_DATA.search(name)] or names) == 1:
            return archive.open(data[0])
    except (RuntimeError, ValueError) as error:
        raise InputError(Fault("this zip is encrypted or damaged", "Unpack it first.", str(path))) from error
    raise InputError(Fault(f"this zip holds {len(names)} files", "Unpack it, and name one.", str(path)))


def read_bytes(path: Path, megabytes: Limit) -> bytes:
    """The whole file, unpacked, or a refusal as soon as it proves too large."""
    content = io.BytesIO()
    with open_binary(path) as stream:
        megabytes.check(path.stat().st_size / MB, path)
        while chunk := stream.read(MB):
            content.write(chunk)
            megabytes.check(content.tell() / MB, path)
    return content.getvalue()


def read_sample(path: Path) -> bytes:
    """The first bytes, unpacked: enough to tell the format."""
    with open_binary(path) as stream:
        return stream.read(_SAMPLE_BYTES)


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[IO[str]]:
    """As `decode`, for a file too large to hold: its first bytes decide."""
    sample = read_sample(path)
    with open_binary(path) as stream:
        yield io.TextIOWrapper(stream, *_codec_of(sample, encoding, (), len(sample) < _SAMPLE_BYTES))


def wide_encoding(sample: bytes) -> str | None:
    """UTF-16 or UTF-32, by the byte-order mark or the zero bytes. None where ASCII is stored as ASCII."""
    for mark, encoding in _MARKS.items():
        if sample.startswith(mark):
            return encoding
    even, odd = sample[:400:2], sample[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def decode(content: bytes, encoding: str | None = None, names: Iterable[str] = ()) -> str:
    """Unicode if it is; else `encoding`; else the code page that spells the `names` expected; else Western.

    Where none of these fits, each byte outside ASCII becomes UNREADABLE, since a guess could change a name.
    """
    return content.removeprefix(codecs.BOM_UTF8).decode(*_codec_of(content, encoding, names, True))


def _codec_of(content: bytes, encoding: str | None, names: Iterable[str], is_whole: bool) -> tuple[str, str]:
    """An encoding, and the handler of the bytes that do not fit it."""
    if wide := wide_encoding(content[:_SAMPLE_BYTES]):
        return wide, "replace"
    with suppress(UnicodeDecodeError):
        if not content.isascii():
            codecs.getincrementaldecoder("utf-8")().decode(content, is_whole)
        return "utf-8-sig", _western_fallback()
    encoding = encoding or _code_page_of(content, [name for name in names if not name.isascii()])
    if encoding is None and _NOT_WESTERN.search(_UTF8_LETTER.sub(b"\xe9", content)):
        return "ascii", "replace"
    if encoding in (None, "utf-8", "cp1252"):  # edits on two systems leave a mixture of these two
        return "utf-8-sig", _western_fallback()
    return str(encoding), "replace"


def _code_page_of(content: bytes, names: list[str]) -> str | None:
    def spelled(code_page: str) -> int:
        return sum(name.encode(code_page, "xmlcharrefreplace") in content for name in names)

    best = max(("utf-8", *_CODE_PAGES, *_OLD_CODE_PAGES), key=spelled)
    return best if spelled(best) else None


def _western_fallback() -> str:
    """The name of an error handler that reads stray bytes as Windows does in the West."""

    def as_western(error: Any) -> tuple[str, int]:
        return error.object[error.start : error.end].decode("cp1252", "replace"), error.end

    codecs.register_error("ctop-western", as_western)
    return "ctop-western"


def declared_separator(text: str) -> str | None:
    """The one that a first line such as `sep=;` names, for Excel."""
    declared = re.match(r'"?sep=([^\w"\r\n])', text, re.IGNORECASE)
    return declared[1] if declared else None


def clean(text: str) -> str:
    """Without padding and invisible marks, and with each accent stored in one way."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).strip()


def folded(text: str) -> str:
    """What two spellings of one name share, whatever their letter case and width."""
    return unicodedata.normalize("NFKC", clean(text)).casefold()


def column_key(header: str) -> str:
    """`Flight ID` and ` flight-id ` are both `flight_id`."""
    return re.sub(r"[\W_]+", "_", folded(header)).strip("_")
