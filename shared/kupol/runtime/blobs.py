"""Files by key, in a folder or an S3 bucket. Every call blocks, so make it from a thread.

Kupol's own store holds `scans/<sha256>` and `jobs/<job id>/<sha256>`. A blob is named for its
content, so writing it twice changes nothing.
"""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from obstore.store import LocalStore, S3Store

from kupol.errors import InputError

S3_SCHEME = "s3://"
CHUNK_BYTES = 1 << 20
"""What one gRPC message carries of a file; the limit is 4 MB."""

S3_IDENTITIES = (
    "AWS_ACCESS_KEY_ID",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
)
"""Without one of these the S3 client would go looking for the machine's own credentials."""


@dataclass(frozen=True)
class Entry:
    key: str
    size: int
    modified: float


class Blobs:
    def __init__(self, location: str) -> None:
        self.location = location
        self._folder: Path | None = None
        self._store: LocalStore | S3Store
        if location.startswith(S3_SCHEME):
            self._store = _open_bucket(location)
            return
        if "://" in location:
            raise InputError(f"{location}: neither a folder nor an s3:// address")
        self._folder = Path(location).absolute()
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{location}: cannot make this folder: {error.strerror}") from None
        self._store = LocalStore(self._folder)

    def put(self, key: str, content: bytes | Path) -> None:
        """Store the whole of it, or nothing."""
        self._store.put(key, content)

    def get(self, key: str) -> bytes:
        return bytes(self._store.get(key).bytes())

    def chunks(self, key: str) -> Iterator[bytes]:
        for block in self._store.get(key).stream(min_chunk_size=CHUNK_BYTES):
            view = memoryview(block)
            for start in range(0, len(view), CHUNK_BYTES):
                yield bytes(view[start : start + CHUNK_BYTES])

    def size(self, key: str) -> int | None:
        """None if there is no such blob."""
        try:
            return self._store.head(key)["size"]
        except FileNotFoundError:
            return None

    def place(self, key: str, path: Path) -> None:
        """Make a blob readable at a path: by a link if it lies in a folder, else by a copy."""
        if self._folder:
            path.symlink_to((self._folder / key).resolve(strict=True))
        else:
            write_chunks(self.chunks(key), path)

    def entries(self, prefix: str | None = None) -> Iterator[Entry]:
        for page in self._store.list(prefix, chunk_size=1000):
            for item in page:
                yield Entry(item["path"], item["size"], item["last_modified"].timestamp())

    def delete(self, keys: Sequence[str]) -> None:
        if self._folder is None:
            self._store.delete(keys)
            return
        for key in keys:
            (self._folder / key).unlink(missing_ok=True)
        for folder in {(self._folder / key).parent for key in keys if key.count("/") > 1}:
            if folder.is_dir() and not any(folder.iterdir()):
                folder.rmdir()


def _open_bucket(location: str) -> S3Store:
    if not any(os.environ.get(name) for name in S3_IDENTITIES):
        raise InputError(f"{location}: set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
    bucket, _, prefix = location.removeprefix(S3_SCHEME).partition("/")
    return S3Store(
        bucket,
        prefix=prefix.strip("/") or None,
        client_options={
            "allow_http": os.environ.get("AWS_ENDPOINT_URL", "").startswith("http://"),
            # The default of 30 s covers the whole body, which a large scan outlasts.
            "timeout": timedelta(hours=1),
        },
        retry_config={"max_retries": 5, "retry_timeout": timedelta(seconds=30)},
    )


def scan_key(sha256: str) -> str:
    return f"scans/{_checked(sha256)}"


def job_key(job_id: str, sha256: str) -> str:
    return f"jobs/{_checked(job_id)}/{_checked(sha256)}"


def is_digest(text: str) -> bool:
    """Whether a text is safe as a job's id or a blob's name, in keys, paths and subjects."""
    return re.fullmatch("[0-9a-f]{16,64}", text) is not None


def _checked(text: str) -> str:
    if not is_digest(text):
        raise InputError(f"{text[:80]!r} is not a digest")
    return text


def digest_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk


def write_chunks(chunks: Iterable[bytes], path: Path) -> str:
    """Write a file and return its SHA-256."""
    digest = hashlib.sha256()
    with path.open("wb") as file:
        for chunk in chunks:
            digest.update(chunk)
            file.write(chunk)
    return digest.hexdigest()
