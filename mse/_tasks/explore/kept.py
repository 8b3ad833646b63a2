"""The options that a user has kept, in a file of TOML that outlives the server."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from ..._errors import InputError
from ..._results.saving import replacing


@dataclass(frozen=True)
class KeptOptions:
    """The file is read each time, so that two pages or two servers see the same options."""

    path: Path

    def read(self) -> dict[str, dict[str, Any]]:
        """Each option's table, by its name."""
        if not self.path.is_file():
            return {}
        try:
            tables = tomllib.loads(self.path.read_text(encoding="utf-8")).get("procedures", {})
        except ValueError as error:
            raise InputError(f"{self.path} cannot be read ({error}). Mend it, or delete it.") from None
        if not isinstance(tables, dict) or not all(isinstance(table, dict) for table in tables.values()):
            raise InputError(f"{self.path} must hold a table [procedures.NAME] for each kept option.")
        return tables

    def write(self, tables: Mapping[str, Mapping[str, Any]]) -> None:
        with replacing(self.path) as partial:
            partial.write_text(tomli_w.dumps({"procedures": tables}), encoding="utf-8")
