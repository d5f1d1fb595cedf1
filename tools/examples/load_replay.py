"""Summarise the leading mode's parameters over the second half of a run, with pandas.

Usage: load_replay.py FILE.csv, from `azitwin replay --out FILE.csv` or `azitwin watch --csv`
"""

import sys

import pandas as pd

NAMES = ["growth_rate", "nu", "c2beta", "frequency", "kappa", "epsilon", "amplitude"]


def main(path: str) -> None:
    run = pd.read_csv(path, index_col="time")
    settled = run.iloc[len(run) // 2:]
    print(settled[NAMES].agg(["mean", "std"]).T.to_string(float_format="{:.5g}".format))
    unstable = run.index[run.get("rig_stability", run["stability"]) == 1]  # older files lack it
    print(f"first unstable at {unstable[0]:.3f} s" if len(unstable) else "never unstable")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
