"""`make identify-accuracy`: prints the tables of docs/identify.md."""

import argparse

from support import identification, transients

TABLES = {**identification.TABLES, **transients.TABLES}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=2001, help="the first seed")
    parser.add_argument("--seeds", type=int, default=40)
    parser.add_argument("--only", default="", help="a word in the names of the cases to run")
    parser.add_argument("tables", nargs="*", default=list(TABLES), help=", ".join(TABLES))
    options = parser.parse_args()
    for table, cases in map(TABLES.get, options.tables):
        table({name: case for name, case in cases.items() if options.only in name},
              range(options.first, options.first + options.seeds))


if __name__ == "__main__":
    main()
