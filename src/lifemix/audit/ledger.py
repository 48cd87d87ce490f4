"""The ledger of a paper: every value that it prints, with where it stands and its digits as printed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Self

from lifemix.audit.printed import Printed
from lifemix.errors import DataError
from lifemix.text.files import read_rows


class Ledger:
    """A paper's printed values by key. A key is an id without the paper's name in front: "table-2.7/mle/a1"."""

    def __init__(self, path: Path, rows: list[dict[str, str]] | None = None) -> None:
        self.path = path
        self.paper = path.stem
        self._numbers: dict[str, Printed] = {}
        rows = rows or read_rows(path, ("id", "source", "quantity", "printed"))
        self.rows = {row["id"].removeprefix(f"{self.paper}/"): row for row in rows}
        self._by_branch: dict[str, list[str]] = {}
        for key in self.rows:
            self._by_branch.setdefault(key.split("/")[0], []).append(key)

    @classmethod
    def of(cls, paper: str, rows: Mapping[str, dict[str, str]], numbers: Mapping[str, Printed]) -> Self:
        """A ledger that has no file, from rows by key, with the numbers that their texts stand for."""
        ledger = cls(Path(f"{paper}.csv"), [row | {"id": f"{paper}/{key}"} for key, row in rows.items()])
        ledger._numbers |= numbers
        return ledger

    def __getitem__(self, key: str) -> Printed:
        if key not in self.rows:
            raise DataError(f"{self.path}: there is no row with the id {self.paper}/{key}")
        try:
            return self._numbers.get(key) or Printed(self.rows[key]["printed"])
        except DataError as error:
            raise DataError(f"{self.path}: {self.paper}/{key}: {error}") from error

    def under(self, prefix: str) -> dict[str, Printed]:
        """The printed values whose keys begin with `prefix/`, by the rest of the key."""
        keys = self._by_branch.get(prefix.split("/")[0], ())
        return {key[len(prefix) + 1 :]: self[key] for key in keys if key.startswith(f"{prefix}/")}

    def branches(self, prefix: str = "") -> list[str]:
        """The distinct next parts of the keys that begin with `prefix/`, or the first parts of all keys."""
        return list(dict.fromkeys(key.split("/")[0] for key in (self.under(prefix) if prefix else self.rows)))

    def designs(self, prefix: str) -> set[str]:
        """What the `design` column says that these simulated values were drawn from."""
        return {self.rows[f"{prefix}/{name}"].get("design", "") for name in self.under(prefix)}
