"""The checker: `check`, `hint`, `solution` and `progress`, and the kinds of answer they judge."""

from course_lib.checking.acceptance import any_draw, keeps_apart
from course_lib.checking.answers import Answer, Choice, Custom, Number, Open, Parts, Verdict
from course_lib.checking.functions import Function
from course_lib.checking.own_data import use_own_data
from course_lib.checking.registry import EXERCISES, DataSet, exercise
from course_lib.checking.saved_work.backup import download_work
from course_lib.checking.saved_work.course_progress import progress
from course_lib.checking.saved_work.restoring import restore_work
from course_lib.checking.session import (
    check,
    given,
    hand_in,
    hint,
    our_version,
    require,
    sign_in,
    solution,
)
from course_lib.checking.simulations import SimPyModel
from course_lib.checking.stages import Stage
from course_lib.checking.variants import Dice
from course_lib.checking.verification_tests import VerificationTest

__all__ = [
    "EXERCISES",
    "Answer",
    "Choice",
    "Custom",
    "DataSet",
    "Dice",
    "Function",
    "Number",
    "Open",
    "Parts",
    "SimPyModel",
    "Stage",
    "Verdict",
    "VerificationTest",
    "any_draw",
    "check",
    "download_work",
    "exercise",
    "given",
    "hand_in",
    "hint",
    "keeps_apart",
    "our_version",
    "progress",
    "require",
    "restore_work",
    "sign_in",
    "solution",
    "use_own_data",
]
