"""Train the beat detector and the labeller on all records, and again without each fold for scoring."""

import argparse
from pathlib import Path

import torch

from ecgreview.locations import RESOURCES
from ecgreview.signal.perceptron import read_weights

from .detector import fit_detector
from .examples import make_examples
from .fitting import save
from .folds import FOLDS, HELD_OUT, fold_of
from .labeller import fit_labeller, make_labelled
from .records import read_records

DATABASES = ("mitdb", "stdb", "qtdb", "ludb")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training.detection", description=__doc__)
    parser.add_argument("data", type=Path, help=f"the folder that holds {', '.join(DATABASES)} and nstdb")
    parser.add_argument("--only", choices=("detector", "labeller"))
    arguments = parser.parse_args()
    for name in (*DATABASES, "nstdb"):
        if not any((arguments.data / name).glob("*.hea")):
            parser.error(f"{arguments.data / name} holds no WFDB records")
    torch.set_num_threads(1)
    records = read_records(arguments.data, DATABASES)
    if arguments.only != "labeller":
        examples = make_examples(records, arguments.data)
        for fold, path in _targets("detector"):
            save(fit_detector([example for example in examples if fold_of(example.record) != fold]), path)
    if arguments.only != "detector":
        labelled = make_labelled(records, arguments.data, read_weights(RESOURCES / "models" / "detector.npz"))
        for fold, path in _targets("labeller"):
            save(fit_labeller([example for example in labelled if fold_of(example.record) != fold]), path)


def _targets(name: str) -> list[tuple[int | None, Path]]:
    """The fold that each network leaves out, and its file."""
    held_out = [(fold, HELD_OUT / f"{name}{fold}.npz") for fold in range(FOLDS)]
    return [(None, RESOURCES / "models" / f"{name}.npz"), *held_out]


if __name__ == "__main__":
    main()
