"""Kill a process at a random moment of its edits, saves and log growth, and see what is left."""

import multiprocessing
import os
import random
import time
from itertools import count

import ecgreview
from ecgreview.api.review import Review
from ecgreview.project import file as project_file
from ecgreview.project.unsaved import list_unsaved, restore
from tests.project.builders import edit_ids, new_review, simulated


def _work(folder, seed, pipe):
    """Report each change once its call has returned. Odd seeds grow the log as large projects do."""
    os.environ["ECGREVIEW_HOME"] = str(folder / "home")
    rng, review = random.Random(seed), new_review()
    if seed % 2:
        project_file.SMALL_BYTES = 0
    review.table()
    first_save = rng.choice([0, 0, 3, 15])
    for step in count():
        beat, choice = int(rng.choice(review.snapshot.beats.ids)), rng.random()
        if step == first_save or (review.path and choice < 0.08):
            review.save(folder / "exam.ecgr")
        if choice < 0.3:
            review.move_mark(
                beat, "t_end", review.snapshot.beats.lookup("mark/r", beat)[0] + rng.randint(60, 110)
            )
        elif choice < 0.55:
            review.comment("x" * rng.choice([10, 5000, 20_000]), beat)
        elif choice < 0.7:
            review.set_subject(age=str(step), name="y" * rng.choice([1, 1, 3000]))
        elif choice < 0.85:
            review.reject(beat)
        else:
            review.undo()
        pipe.send((edit_ids(review), int(review.snapshot.identity.get("age", -1))))


def kill_and_check(folder, seed):
    """Return how many edits had been acknowledged, and whether a whole file was being written."""
    quick_start = "forkserver" in multiprocessing.get_all_start_methods()
    context = multiprocessing.get_context("forkserver" if quick_start else "spawn")
    if quick_start:
        context.set_forkserver_preload([__name__, "h5py"])
    folder.mkdir()
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_work, args=(folder, seed, theirs))
    process.start()
    theirs.close()
    try:
        acknowledged, step = ours.recv()
        time.sleep(random.Random(seed).uniform(0, 0.15))
        assert process.is_alive()
    finally:
        process.kill()
        process.join()
    try:
        while True:
            acknowledged, step = ours.recv()
    except (EOFError, OSError):
        ours.close()

    path, home = folder / "exam.ecgr", os.environ.get("ECGREVIEW_HOME", "")
    was_writing = any(folder.glob(".*.part"))
    os.environ["ECGREVIEW_HOME"] = str(folder / "home")
    try:
        if path.exists() or acknowledged or step >= 0:
            with ecgreview.open(path) if path.exists() else Review(restore(list_unsaved()[0])) as review:
                kept = edit_ids(review)
                assert kept[: len(acknowledged)] == acknowledged
                assert len(kept) <= len(acknowledged) + 1
                assert int(review.snapshot.identity.get("age", -1)) >= step
                assert (review.samples() == simulated()[0].read(0, 2500)).all()
                review.comment("It takes edits again", 1)
                review.save(path)
            assert [file.name for file in folder.iterdir() if file.is_file()] == ["exam.ecgr"]
    finally:
        os.environ["ECGREVIEW_HOME"] = home
    return len(acknowledged), was_writing
