"""The faults that can be planted in the text of `correct_program.py`, and which of them each student gets.

A change to that file or to a substitution changes what is handed out.
"""

from collections.abc import Iterable
from pathlib import Path

from course_lib.checking import DataSet, Dice

# {the item of the specification that the fault breaks: (the correct text, the faulty text)}
FAULTS = {
    "arrivals": ("[kind] / demand)", "[kind] * demand)"),
    "stays": ("mu = math.log(mean) - sigma**2 / 2", "mu = math.log(mean)"),
    "routing": ("(24, 13, 63)", "(13, 24, 63)"),
    "warm-up": ("counts[unit][warm_up:]", "counts[unit][:days]"),
    "replications": ("run(run_seed, warm_up", "run(seed, warm_up"),
    "delay": ("np.sum(counts == beds) / np.sum(counts <= beds)", "np.sum(counts >= beds) / len(counts)"),
}
FAULTS_EACH = 4


def program_with(faults: Iterable[str]) -> str:
    """The text of the program, with these faults and no others."""
    text = Path(__file__).with_name("correct_program.py").read_text(encoding="utf-8")
    for fault in faults:
        text = text.replace(*FAULTS[fault])
    return text


def draw_faults(dice: Dice) -> tuple[str, ...]:
    """DO NOT EDIT this, `is_varied` or the order of FAULTS: they choose each student's faults."""
    shuffled = sorted(FAULTS, key=lambda fault: dice.uniform())
    return tuple(fault for fault in FAULTS if fault in shuffled[:FAULTS_EACH])


def is_varied(faults: tuple[str, ...]) -> bool:
    """Whether one fault shows in an audit of an ordinary run, and one changes no input."""
    return bool({"stays", "routing"} & set(faults)) and bool({"warm-up", "delay"} & set(faults))


PLANTED = DataSet("lab4-faults", ("stays", "routing", "warm-up", "delay"), draw_faults, accept=is_varied)
