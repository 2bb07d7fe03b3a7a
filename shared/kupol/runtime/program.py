"""Digests of the installed program, so that nothing can change a result and keep its job's id."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, metadata, version
from importlib.util import find_spec
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from kupol.runtime import registry

DIGEST_LENGTH = 16


@cache
def code_digest() -> str:
    """Of Kupol's version and its own files, data included. It is the same on every platform."""
    own = {point.module for point in registry.points() if point.dist and point.dist.name == "kupol"}
    return _digest([version("kupol"), *_files_of({"kupol", *own})])


@cache
def program_digest() -> str:
    """Of the code, that of other packages' services, and the versions of all that they require."""
    points = registry.points()
    others = [point for point in points if not point.dist or point.dist.name != "kupol"]
    libraries = _versions({point.dist.name for point in points if point.dist})
    return _digest([code_digest(), *_files_of({point.module for point in others}), *libraries])


def _files_of(modules: set[str]) -> Iterable[str]:
    """A line for each file of the top-level packages that hold these modules."""
    for package in sorted({module.partition(".")[0] for module in modules}):
        spec = find_spec(package)
        for root in map(
            Path, (spec.submodule_search_locations or [str(spec.origin)]) if spec else ()
        ):
            files = {p.relative_to(root.parent).as_posix(): p for p in (root, *root.rglob("*"))}
            for name, path in sorted(files.items()):
                if path.is_file() and "__pycache__" not in name and "/." not in name:
                    yield f"{name} {hashlib.sha256(path.read_bytes()).hexdigest()}"


def _versions(names: set[str]) -> list[str]:
    waiting, found = [Requirement(name) for name in names], {}
    while waiting:
        wanted = waiting.pop()
        key = canonicalize_name(wanted.name), *sorted(wanted.extras)
        with suppress(PackageNotFoundError):
            if key not in found:
                found[key] = (installed := metadata(wanted.name))["Version"]
                for needed in map(Requirement, installed.get_all("Requires-Dist", ())):
                    marker, extras = needed.marker, ("", *wanted.extras)
                    if not marker or any(marker.evaluate({"extra": extra}) for extra in extras):
                        waiting.append(needed)
    return sorted(f"{key[0]} {release}" for key, release in found.items())


def _digest(lines: Iterable[str]) -> str:
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:DIGEST_LENGTH]
