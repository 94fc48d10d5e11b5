"""Where the papers' experiments put their tables and figures."""

import argparse
from pathlib import Path

from glyphrank.cli._output import print_rows
from ranking.spreadsheet import write_csv


class Report:
    """Prints each table, and writes it and each figure to the folder that --out names."""

    def __init__(self, name, description, **flags):
        """Each of `flags` becomes an option, with its help, and an attribute."""
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--out", type=Path, default=Path("build/papers"), help="default: %(default)s")
        for flag, explanation in flags.items():
            parser.add_argument(f"--{flag.replace('_', '-')}", action="store_true", help=explanation)
        options = vars(parser.parse_args())
        self.name, self.folder = name, options.pop("out")
        vars(self).update(options)
        self.folder.mkdir(parents=True, exist_ok=True)

    def table(self, key, title, rows, decimals=3):
        print(f"\n{title}")
        print_rows(list(rows[0]), rows, "table", decimals)
        with (self.folder / f"{self.name}-{key}.csv").open("w", newline="", encoding="utf-8") as file:
            write_csv(file, list(rows[0]), rows)

    def figure(self, key, chart):
        path = self.folder / f"{self.name}-{key}.png"
        path.write_bytes(chart.render("png"))
        if chart.rows:
            path.with_suffix(".csv").write_bytes(chart.render("csv"))
        print(f"\nFigure: {path}")
