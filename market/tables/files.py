"""Find the input files under the paths given, and open them whether plain, gzipped or zipped."""

import gzip
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from market.problems import InputError, Report, Source, bad_input
from market.tables import limits
from market.tables.output import own_output

_UNREADABLE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile)
_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini"}


@dataclass(frozen=True, slots=True)
class InputFile:
    path: Path
    member: str = ""  # its name inside a zip file

    @property
    def name(self) -> str:
        return f"{self.path}/{self.member}" if self.member else str(self.path)

    @property
    def suffix(self) -> str:
        """The extension under any .gz, in lower case."""
        return PurePosixPath(self.name.lower().removesuffix(".gz")).suffix

    def chunks(self, size: int) -> Iterator[bytes]:
        """The unpacked bytes. Raises InputError if they are damaged or over a limit."""
        try:
            packed, total = self.path.stat().st_size, 0
            most = min(limits.FILE_BYTES, max(packed, 65_536) * limits.PACKING_RATIO)
            with ExitStack() as stack:
                stream = self._open(stack)
                while chunk := stream.read(size):
                    total += len(chunk)
                    if max(total, packed) > most:
                        raise self._too_large(most)
                    yield chunk
        except _UNREADABLE as error:
            cause = f"the file cannot be read ({getattr(error, 'strerror', None) or error})"
            raise bad_input(cause, "Save or send it again", Source(self.name)) from None

    def read_whole(self) -> bytes:
        whole = bytearray()
        for chunk in self.chunks(16 * limits.MIB):
            whole += chunk
            if len(whole) > limits.WHOLE_FILE_BYTES:
                raise self._too_large(limits.WHOLE_FILE_BYTES)
        return bytes(whole)

    def _open(self, stack: ExitStack) -> IO[bytes] | gzip.GzipFile:
        stream: IO[bytes] = stack.enter_context(self.path.open("rb"))
        if self.member:
            stream = stack.enter_context(stack.enter_context(zipfile.ZipFile(stream)).open(self.member))
        return stack.enter_context(gzip.open(stream)) if self.name.lower().endswith(".gz") else stream

    def _too_large(self, most: int) -> InputError:
        cause = f"the file holds more than the limit of {most // limits.MIB:,} MiB"
        return bad_input(cause, "Check that it is the right file, or split it", Source(self.name))


def find_files(paths: Iterable[Path], report: Report) -> list[InputFile]:
    """Every file at or under the paths, once each and in a fixed order."""
    found: dict[Path, Path] = {}
    folders_seen: set[Path] = set()
    for path in paths:
        for file in _walk(path, report, folders_seen, named=True):
            found.setdefault(file.resolve(), file)
    return [file for path in sorted(found.values()) for file in _unzipped(path, report)]


def _walk(path: Path, report: Report, seen: set[Path], named: bool = False) -> Iterator[Path]:
    try:
        if path.is_file():
            yield path
        elif not path.is_dir():
            report.problem(Source(str(path)), "", "there is no such file or folder", "Check the path")
        elif path.resolve() not in seen:
            seen.add(path.resolve())
            yield from _walk_folder(path, report, seen, named)
    except OSError as error:
        report.problem(Source(str(path)), "", f"it cannot be read ({error.strerror})", "Check its access")


def _walk_folder(folder: Path, report: Report, seen: set[Path], named: bool) -> Iterator[Path]:
    ours = own_output(folder, named)
    if ours:
        report.note(f"{folder}: passed over output written by stor")
    for entry in sorted(folder.iterdir()):
        if not _is_hidden(entry.name) and entry.name not in ours:
            yield from _walk(entry, report, seen)


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in _CLUTTER


def _unzipped(path: Path, report: Report) -> list[InputFile]:
    if path.suffix.lower() != ".zip":
        return [InputFile(path)]
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
    except _UNREADABLE as error:
        report.problem(Source(str(path)), "", f"the zip file cannot be read ({error})", "Zip it again")
        return []
    if sum(member.file_size for member in members) > limits.FILE_BYTES:
        cause = f"it unpacks to more than the limit of {limits.FILE_BYTES // limits.MIB:,} MiB"
        report.problem(Source(str(path)), "", cause, "Check that it is the right file, or split it")
        return []
    names = sorted(member.filename for member in members)
    return [InputFile(path, name) for name in names if not any(map(_is_hidden, PurePosixPath(name).parts))]
