"""However publishing is cut short, the folder never shows files of two nights."""

import itertools
from pathlib import Path

import pytest

from wearplan.errors import TransientError
from wearplan.publish import swap

NAMES = ("a.csv", "b.csv", "c.csv")


def publish(out, night):
    with swap.Outputs(out, print).replacing() as folder:
        for name in NAMES:
            (folder / name).write_text(night)


def nights(out):
    return [(out / name).read_text() for name in NAMES if (out / name).exists()]


@pytest.mark.parametrize("how", ["exchanged", "renamed", "mounted"])
@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(28, "No space left"), PermissionError(13, "In use")])
def test_a_fault_at_any_step_leaves_one_whole_night(tmp_path, monkeypatch, how, fault):
    rename, replace = Path.rename, Path.replace

    def busy(path, target):
        if path.name == "out":
            raise OSError(16, "Device or resource busy")
        return rename(path, target)

    def faulty(path, target):
        assert len(set(nights(out))) <= 1  # which is what a kill just now would leave
        if next(steps) == failing_step:
            raise fault
        return replace(path, target)

    if how != "exchanged":
        monkeypatch.setattr(swap, "_exchanged_at_once", lambda *_: False)
    if how == "mounted":
        monkeypatch.setattr(Path, "rename", busy)
    monkeypatch.setattr(Path, "replace", faulty)
    for failing_step in range(2 * len(NAMES)):
        (out := tmp_path / str(failing_step) / "out").parent.mkdir()
        steps = itertools.count()
        publish(out, "Monday")
        (out / "mine.txt").touch()
        before = sorted(out.iterdir())
        with pytest.raises(TransientError if isinstance(fault, PermissionError) else type(fault)):
            publish(out, "Tuesday")
        assert (nights(out), sorted(out.iterdir())) == (["Monday"] * 3, before)
        publish(out, "Wednesday")
        assert (nights(out), sorted(out.iterdir()), list(out.parent.iterdir())) == (["Wednesday"] * 3, before, [out])
