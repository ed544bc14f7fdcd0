"""The FFR buy order's hash, which is published before bids close to show that the order was not changed."""

import hashlib
import re
from pathlib import Path

from market.problems import RefusedError, Source, bad_input


def hash_of(path: Path) -> str:
    """SHA-256 of the file's bytes, so that anyone can check it with `sha256sum`."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        cause = f"the buy order cannot be read ({error.strerror})"
        raise bad_input(cause, "Name the one file that holds it", Source(str(path))) from None


def verified_hash(path: Path, published: str | None) -> str:
    actual = hash_of(path)
    if published is None:
        return actual
    if not re.fullmatch(r"[0-9a-f]{64}", expected := published.strip().lower()):
        raise bad_input(f"{published[:80]!r} is not a SHA-256 hash", "Give --hash all 64 hexadecimal digits")
    if actual != expected:
        raise RefusedError(
            f"{path} is not the buy order whose hash was published: its SHA-256 is {actual}, not {expected}. "
            "Nothing was cleared. Use the original file: even saving it again can change its bytes."
        )
    return actual
