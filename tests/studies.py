"""Small folders of simulated recordings."""

from ecgreview.api.opening import begin
from ecgreview.simulate import resting_ecg


def recordings_folder(folder, names=("exam1", "exam2", "exam10")):
    folder.mkdir()
    for seed, name in enumerate(names):
        with begin(resting_ecg(seed=seed)) as review:
            review.set_subject(age="61")
            review.export(folder / f"{name}.hea")
        (folder / f"{name}.atr").unlink()
    return folder
