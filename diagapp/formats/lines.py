"""The lines of a text in any encoding, decoded a block at a time so that a large file is never held whole."""

from __future__ import annotations

import codecs
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator

import numpy as np

from diagapp.formats.limits import MAX_LINE, check_lines
from diagapp.model.errors import InputError
from diagapp.model.progress import advance

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = MAX_LINE
_TAIL = b"\0\x1a \t\r\n"
# Code pages that put whole words outside ASCII: the bytes of their everyday letters, and those commonest on a range.
_CODE_PAGES = (
    ("cp1251", rb"[\xa8\xb8\xc0-\xff]", "оеаинтсрвлкмдпуязы"),
    ("cp1253", rb"[\xb8-\xfe]", "αοιετσνηυρπκμλςάέίό"),
    ("gb18030", rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]", "天线单元阵列名称频率相位幅度测试量角通道端口左右上下中一二三"),
    ("cp949", rb"[\xb0-\xc8][\xa1-\xfe]", "안테나소자배열이름주파수위상진폭측정각도채널포트번호"),
    ("big5", rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]", "天線單元陣列名稱頻率相位幅度測試量角通道端口左右上下中一二三午"),
    ("cp932", rb"[\x81-\x83\x88-\x98][\x40-\xfc]", "アンテナ素子配列名前周波数位相振幅測定角度ポートの左右上下中"),
)


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if the text is in one. In every other encoding, digits and line ends are as in ASCII."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:400:2], start[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and others.count(0) < 0.1 * len(others):
            return encoding
    return None


def decode(content: bytes) -> str:
    try:
        return content.decode().lstrip("\ufeff")
    except UnicodeDecodeError:
        return content.decode(_code_page(content), "replace").lstrip("\ufeff")


def _code_page(content: bytes) -> str:
    """Western, unless whole words are outside ASCII. Then it is the one that gives most everyday letters."""
    words = b"\n".join([line[:500] for line in content.splitlines() if not line.isascii()][:200])
    as_utf8 = words.decode(errors="replace")
    if content.startswith(codecs.BOM_UTF8) or len(re.findall("[^\0-\x7f]", as_utf8)) > 4 * as_utf8.count("\ufffd"):
        return "utf-8"  # with a stray byte
    if b"\0" in words or not re.search(rb"[\x80-\xff]{4}|[\x81-\x98][@-\xfc][\x81-\x83\x88-\x90]", words):
        return "cp1252"

    def fit(encoding: str, letter: bytes, common: str) -> float:
        strange = sum(byte > 127 for byte in re.sub(letter, b"", words))
        text = words.decode(encoding, "replace")
        spelt = re.findall(r"[Ά-ӿ]{3,}", text)
        case = sum(1 if word.istitle() else 0 if word.islower() or word.isupper() else -2 for word in spelt)
        usual = sum(len(own.encode(encoding)) * text.lower().count(own) for own in common)
        # Korean uses half of the codes that Chinese does, so a longer text that keeps to them is Korean.
        return (len(re.findall("[가-힣]", text)) > 3) + usual - 2 * strange + 2 * case

    return max(_CODE_PAGES, key=lambda page: fit(*page))[0]


def _with_newlines(block: bytes) -> bytes:
    if b"\r" not in block:
        return block
    return block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def count_lines(block: bytes) -> int:
    codes = np.frombuffer(block, np.uint8)
    return int(np.count_nonzero(codes == 10) or np.count_nonzero(codes == 13))


class Lines:
    """Like a list of strings. `part(start, stop)` gives bytes of the file, which has `size` of them."""

    def __init__(self, part: Callable[[int, int], bytes], size: int) -> None:
        self._part, self._decoded = part, dict[int, list[str]]()
        tail = part(max(0, size - _BLOCK), size)
        size -= len(tail) - len(tail.rstrip(_TAIL))
        self.ends_line = tail[-1:] in _TAIL
        # The first byte and the first line of each block, and then the ends of the last.
        self._offsets, self._firsts = [0], [0]
        while (start := self._offsets[-1]) < size:
            block = part(start, min(size, start + _BLOCK))
            is_last = start + _BLOCK >= size
            length = len(block) if is_last else block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -2) + 1
            if not length:
                raise InputError(f"line {len(self) + 1}: it is too long: the limit is {MAX_LINE:,} bytes")
            self._offsets.append(start + length)
            self._firsts.append(len(self) + count_lines(_with_newlines(block[:length])) + is_last)
            check_lines(len(self), start + length, size)
            if not is_last:
                advance("Counting lines", start / size)

    def __len__(self) -> int:
        return self._firsts[-1]

    def __getitem__(self, index: int) -> str:
        block = self._block_of(index)
        return self._lines(block)[index - self._firsts[block]]

    def __iter__(self) -> Iterator[str]:
        return self.between(0, len(self))

    def between(self, start: int, stop: int) -> Iterator[str]:
        stop = min(stop, len(self))
        while start < stop:
            block = self._block_of(start)
            lines, first = self._lines(block), self._firsts[block]
            # In short runs, since most callers want only the next few.
            end = min(stop, start + 256, first + len(lines))
            yield from lines[start - first : end - first]
            start = end

    def block_end(self, index: int) -> int:
        """The index after the last line that is decoded together with this one."""
        return self._firsts[self._block_of(index) + 1]

    def encoded(self, start: int, stop: int) -> bytes:
        """Lines of one block, joined by newlines."""
        block = self._block_of(start)
        if (start, stop) == (self._firsts[block], self._firsts[block + 1]):
            return self._bytes(block)
        return "\n".join(self.between(start, stop)).encode()

    def sample(self) -> list[str]:
        """A few hundred lines, spread widely but in no step with any grid."""
        blocks = sorted({int(share * (len(self._firsts) - 1)) for share in (0, 0.31, 0.5, 0.73)})
        lines = [line for block in blocks for line in self._lines(block)]
        chosen = range(len(lines)) if len(lines) <= 300 else np.sort(np.arange(300) * 0.618034 % 1 * len(lines))
        return [lines[int(index)][:2000] for index in chosen]

    def _block_of(self, index: int) -> int:
        return bisect_right(self._firsts, index) - 1

    def _bytes(self, block: int) -> bytes:
        return _with_newlines(self._part(self._offsets[block], self._offsets[block + 1])).removesuffix(b"\n")

    def _lines(self, block: int) -> list[str]:
        if block not in self._decoded:
            if len(self._decoded) == 2:
                advance("Reading", self._firsts[block] / len(self))
                del self._decoded[next(iter(self._decoded))]
            self._decoded[block] = decode(self._bytes(block)).split("\n")
        return self._decoded[block]
