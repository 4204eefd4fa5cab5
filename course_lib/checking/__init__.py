"""The checker: `check`, `hint`, `solution` and `progress`, and the kinds of answer they judge."""

from course_lib.checking.acceptance import keeps_apart
from course_lib.checking.answers import Answer, Choice, Custom, Number, Open, Parts, Verdict
from course_lib.checking.functions import Function
from course_lib.checking.registry import EXERCISES, DataSet, exercise
from course_lib.checking.session import check, given, hint, our_version, progress, require, sign_in, solution
from course_lib.checking.simulations import SimPyModel, VerificationTest
from course_lib.checking.stages import Stage
from course_lib.checking.variants import Dice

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
    "check",
    "exercise",
    "given",
    "hint",
    "keeps_apart",
    "our_version",
    "progress",
    "require",
    "sign_in",
    "solution",
]
