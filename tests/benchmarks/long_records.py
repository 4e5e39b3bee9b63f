"""A simulated Holter recording of any length, built once into build/."""

from filelock import FileLock

from tests.batch.records import counts, write_header
from tests.shared_data import BUILD

_PIECE_S = 900


def holter(hours=24):
    """Return the header of 12 leads at 500 Hz: four different quarters of an hour, over and over."""
    from ecgreview.simulate import simulate

    path = BUILD / "holter" / f"holter{hours}.hea"
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(BUILD / "holter.lock"):
        if not path.exists():
            pieces = [simulate(_PIECE_S, exercise=seed == 1, seed=seed).recording for seed in range(4)]
            hour = b"".join(counts(piece).tobytes() for piece in pieces)
            with path.with_suffix(".dat").open("wb") as file:
                for _ in range(hours):
                    file.write(hour)
            write_header(path, pieces[0].names, 500, hours * 3600 * 500)
    return path
