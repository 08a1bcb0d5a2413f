"""Runs `oco blend` on tables given as text."""

import csv
import shutil

from tests.cli.helpers import Oco
from tests.support.servers import ROOT

EXAMPLE = ROOT / "examples/data/demand.csv"


class Blender(Oco):
    def __init__(self, folder, address=None, **variables):
        super().__init__(folder, address, **variables)
        shutil.copy(EXAMPLE, folder)

    def write(self, table, name="table.csv"):
        """Writes a table whose lines end in " / ", and returns the file's name."""
        (self.folder / name).write_text(table.replace(" / ", "\n") + "\n")
        return name

    def read(self, name):
        with (self.folder / name).open(newline="") as file:
            return list(csv.DictReader(file))

    def rows(self, arguments):
        """The rows of --output."""
        self(f"blend {arguments} --output out.csv")
        return self.read("out.csv")

    def blends(self, table, options=""):
        return [float(row["blend"]) for row in self.rows(f"{self.write(table)} {options}")]


def score(result, forecast, column):
    return next(row[column] for row in result["scores"] if row["forecast"] == forecast)
