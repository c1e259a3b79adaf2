"""A file object that keeps its changes in memory, over a file that stays untouched."""

import io
import os
from typing import Any

_PAGE = 4096


class Overlay(io.RawIOBase):
    """HDF5 writes here, so it never meets a full disk, and the changes can be applied to several copies."""

    def __init__(self, base: int | None) -> None:
        """`base` is a file descriptor, or None for an empty file."""
        self._base, self._position = base, 0
        self._pages: dict[int, bytearray] = {}
        self.size = 0 if base is None else os.fstat(base).st_size

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self.size)[whence]
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self.size = self._position if size is None else size
        return self.size

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        for page, inside, part in self._spans(len(view)):
            view[part] = (self._pages.get(page) or self._original(page))[inside]
        return len(view)

    def write(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        for page, inside, part in self._spans(len(view)):
            if page not in self._pages:
                self._pages[page] = self._original(page)
            self._pages[page][inside] = view[part]
        self.size = max(self.size, self._position)
        return len(view)

    def apply_to(self, descriptor: int) -> None:
        """The file must hold what the base held."""
        for page, content in sorted(self._pages.items()):
            rest, offset = memoryview(content)[: max(0, self.size - page * _PAGE)], page * _PAGE
            while len(rest):
                written = os.pwrite(descriptor, rest, offset)
                rest, offset = rest[written:], offset + written
        os.ftruncate(descriptor, self.size)

    def _original(self, page: int) -> bytearray:
        content = b"" if self._base is None else os.pread(self._base, _PAGE, page * _PAGE)
        return bytearray(content.ljust(_PAGE, b"\0"))

    def _spans(self, length: int) -> list[tuple[int, slice, slice]]:
        """Advances by `length`. Gives each page on the way, with the matching slices of it and of the buffer."""
        start, end, spans = self._position, self._position + length, []
        for page in range(start // _PAGE, -(-end // _PAGE)):
            first, last = max(start, page * _PAGE), min(end, (page + 1) * _PAGE)
            spans.append((page, slice(first - page * _PAGE, last - page * _PAGE), slice(first - start, last - start)))
        self._position = end
        return spans
