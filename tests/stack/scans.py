"""Small scans for whole jobs."""

from kupol.simulate import write_scan

RAYS = 20_000
GUID = slice(8, 24)
"""The bytes of a LAS header that name the project."""


def write_small_scan(path, church="cube", seed=1, damage=0.0):
    write_scan(path, church=church, seed=seed, damage=damage, rays=RAYS)
    return path


def marked_copy(scan, folder, number):
    """The same points under the same name, in a file with other bytes: a job of its own."""
    data = bytearray(scan.read_bytes())
    data[GUID] = (number + 1).to_bytes(16, "little")
    copy = folder / f"copy-{number}" / scan.name
    copy.parent.mkdir(parents=True)
    copy.write_bytes(data)
    return copy
