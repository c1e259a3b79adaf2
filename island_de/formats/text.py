"""The one place where a user's file becomes text: unpacking, encodings and line ends."""

import codecs
import gzip
import re
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from island_de.problem import limits
from island_de.problem.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_CHUNK = 1 << 20


class LineError(InputError):
    """A fault on one line of the file being read; `reading` adds the file's name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line, self.cause = line, cause


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Makes every input error inside it name the file."""
    try:
        yield
    except LineError as error:
        raise InputError(f"{path}, {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


@dataclass(frozen=True)
class Text:
    """Lines end in a line feed alone. `guessed` names the code page if the file did not mark one."""

    content: str
    guessed: str | None = None


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzip."""
    if path.stat().st_size > limits.MAX_TEXT_BYTES:
        raise InputError(f"the file is past the size limit of {limits.MAX_TEXT_BYTES >> 20:,} MB")
    with open(path, "rb") as file:
        if file.peek(2)[:2] != b"\x1f\x8b":
            # A pipe or device has no size to check beforehand.
            return file.read() if path.is_file() else _within_limit(file.read(limits.MAX_UNPACKED_BYTES + 1))
        try:
            with gzip.open(file) as packed:
                while packed.read(_CHUNK) and packed.tell() <= limits.MAX_UNPACKED_BYTES:
                    pass
                _require_unpacked_size(packed.tell())
                packed.seek(0)
                return packed.read()
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError("the gzip data is truncated or damaged") from None


def _within_limit(data: bytes) -> bytes:
    _require_unpacked_size(len(data))
    return data


def _require_unpacked_size(size: int) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(f"its unpacked size is past the limit of {limits.MAX_UNPACKED_BYTES >> 20} MB")


def read_text(path: Path, encoding: str | None = None) -> Text:
    return decode(read_bytes(path), encoding)


def decode(data: bytes, encoding: str | None = None) -> Text:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _unmarked_utf16(data)
    guessed = None
    try:
        content = data.decode(marked or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is not a known text encoding") from None
    except UnicodeError:
        if marked:
            raise InputError(f"the file is not valid {marked} text; it may be truncated") from None
        guessed = _guess_code_page(data)
        content = data.decode(guessed, errors="replace")
    content = content.rstrip("\0\x1a").replace("\ufeff", "")
    if "\0" in content:
        raise InputError("this is not a text file")
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not content or content.isspace():
        raise InputError("the file is empty")
    return Text(content, guessed)


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if 4 * max(even, odd) <= len(data[:2000]):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _guess_code_page(data: bytes) -> str:
    """Western European unless the words then look wrong. Only names depend on the guess."""
    words = re.findall(rb"[A-Za-z\x80-\xff]+", data[:100_000])
    sample = b" ".join(word for word in words if not word.isascii())
    western = sample.decode("cp1252", errors="replace")
    foreign = [letter for letter in western if not letter.isascii()]
    plausible = all(unicodedata.category(letter) != "So" or letter in "°©®" for letter in foreign)
    if plausible and not re.search(r"[^\x00-\x7f]{4}", western):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def lines_of(content: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that are not blank, stripped, one at a time."""
    start, line = 0, 1
    while start < len(content):
        end = content.find("\n", start)
        end = len(content) if end < 0 else end
        if stripped := content[start:end].strip():
            yield line, stripped
        start, line = end + 1, line + 1
