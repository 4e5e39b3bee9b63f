"""Train one network for each fold of LUDB and the QT Database, and store them as the shipped ensemble."""

import argparse
from pathlib import Path

import numpy as np

from ecgreview.signal.delineation.network import WEIGHTS_FILE

from .examples import read_examples, read_noise
from .fitting import fit
from .folds import FOLDS

STEPS = 4000


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.delineation", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds ludb, qtdb and nstdb")
    parser.add_argument("--out", type=Path, default=WEIGHTS_FILE)
    parser.add_argument("--steps", type=int, default=STEPS, help="batches for each network")
    arguments = parser.parse_args()
    for name in ("ludb", "qtdb", "nstdb"):
        if not any((arguments.data / name).glob("*.hea")):
            parser.error(f"{arguments.data / name} holds no WFDB records")
    ludb, qtdb = read_examples(arguments.data / "ludb"), read_examples(arguments.data / "qtdb")
    noise = read_noise(arguments.data / "nstdb")
    networks = []
    for fold in range(FOLDS):
        print(f"network {fold + 1} of {FOLDS}", flush=True)
        networks.append(
            fit(ludb[ludb.fold != fold], qtdb[qtdb.fold != fold], noise, arguments.steps, seed=fold)
        )
    np.savez_compressed(
        arguments.out, **{name: np.stack([n[name] for n in networks]) for name in networks[0]}
    )


if __name__ == "__main__":
    main()
