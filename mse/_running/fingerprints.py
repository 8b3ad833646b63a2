"""A hash of the package itself, which tells whether saved work and workers belong to the code at hand."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path


@cache
def code_fingerprint() -> str:
    """A hash of the package's source, which can change without a new version number."""
    folders = [Path(str(files(name))) for name in ("mse", "mse.operating_models", "mse.procedures")]
    paths = {path for folder in folders for path in folder.rglob("*.py")}
    sources = sorted(path.read_bytes().replace(b"\r", b"") for path in paths)
    return hashlib.sha256(b"\0".join(sources)).hexdigest()
