"""Compile proto/ into shared/kupol/v1/, or under another source root if one is given."""

import sys
from importlib.resources import files
from pathlib import Path

from grpc_tools import protoc

ROOT = Path(__file__).resolve().parent.parent


def generate(root: Path) -> None:
    protos = sorted((ROOT / "proto").rglob("*.proto"))
    with_services = [path for path in protos if "\nservice " in path.read_text()]
    include = [f"-I{ROOT / 'proto'}", f"-I{files('grpc_tools') / '_proto'}"]
    for outputs, sources in ((("python", "pyi"), protos), (("grpc_python",), with_services)):
        flags = [f"--{output}_out={root}" for output in outputs]
        if protoc.main(["protoc", *include, *flags, *map(str, sources)]):
            sys.exit(1)
    (root / "kupol/v1/__init__.py").write_text('"""Generated from proto/ by `make proto`."""\n')


if __name__ == "__main__":
    generate(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "shared")
