"""Files that are written once and never changed, in a folder or an object store."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import pyarrow as pa
from pyarrow import fs

from market.problems import bad_input
from settlement.ledger.storage.database import StorageError


class Store:
    """The database names a file only after it is safely written, so one left by a failure is never read."""

    def __init__(self, filesystem: fs.FileSystem, root: str) -> None:
        self._filesystem, self._root = filesystem, root.rstrip("/")
        self.folder = Path(root) if isinstance(filesystem, fs.LocalFileSystem) else None

    @classmethod
    def at(cls, place: str) -> "Store":
        """`place` is a path, or a URL that pyarrow knows, such as s3://bucket/prefix."""
        if "://" not in place:
            return cls(fs.LocalFileSystem(), str(Path(place).expanduser().absolute()))
        try:
            return cls(*fs.FileSystem.from_uri(place))
        except (pa.ArrowException, OSError):
            # The error would repeat the URL, which may hold a secret key.
            remedy = (
                "Set STOR_STORE_URL to a folder, or to a URL such as s3://bucket/prefix that you can reach"
            )
            raise bad_input(f"the store's {place.partition(':')[0]} URL cannot be used", remedy) from None

    def write(self, path: str, content: bytes | pa.Buffer) -> None:
        """The file appears whole or not at all."""
        with self.guarding(path, "written"):
            if self.folder:
                _write_durably(self.folder, path, content)
            else:
                with self._filesystem.open_output_stream(f"{self._root}/{path}", compression=None) as stream:
                    stream.write(content)

    def read(self, path: str) -> bytes:
        with self.guarding(path), self.open(path) as file:
            return bytes(file.read())

    def open(self, path: str) -> pa.NativeFile:
        return self._filesystem.open_input_file(f"{self._root}/{path}")

    def discard(self, path: str) -> None:
        """For scratch files only. One that stays behind does no harm."""
        with suppress(OSError, pa.ArrowException):
            self._filesystem.delete_file(f"{self._root}/{path}")

    def has(self, path: str) -> bool:
        with self.guarding(path):
            return bool(self._filesystem.get_file_info(f"{self._root}/{path}").is_file)

    @contextmanager
    def guarding(self, path: str, done: str = "read") -> Iterator[None]:
        try:
            yield
        except (OSError, pa.ArrowException) as error:
            remedy = "restore it from a backup" if done == "read" else "make room there, then try again"
            cause = str(getattr(error, "strerror", None) or error).strip().partition("\n")[0]
            raise StorageError(
                f"{self._root}/{path} cannot be {done} ({cause}). Check the store's access, or {remedy}."
            ) from error

    def __str__(self) -> str:
        return self._root


def _write_durably(root: Path, name: str, content: bytes | pa.Buffer) -> None:
    path = root / name
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex}")
    try:
        with scratch.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
    if os.name == "posix":  # a new name survives a power cut only once its folder is flushed
        for folder in Path(name).parents:
            descriptor = os.open(root / folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
