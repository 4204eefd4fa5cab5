"""Modules that an earlier release kept elsewhere. Importing an old name gives the module under its new one."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

MOVED = {
    "course_lib.checking.released": "course_lib.checking.editions",
    "course_lib.cli.blanking": "course_tools.blanking",
    "course_lib.cli.build": "course_tools.build",
    "course_lib.cli.executing": "course_tools.executing",
    "course_lib.cli.grade": "course_tools.marking.grade",
    "course_lib.cli.lab": "course_tools.lab",
    "course_lib.cli.rerunning": "course_tools.marking.rerunning",
    "course_lib.cli.site": "course_tools.site.command",
    "course_lib.cli.site_conf": "course_tools.site.conf",
    "course_lib.cli.site_pages": "course_tools.site.pages",
    "course_lib.cli.submissions": "course_tools.marking.submissions",
    "course_lib.data.cells": "course_lib.reading.cell_values",
    "course_lib.data.files": "course_lib.reading.file_contents",
    "course_lib.data.logs": "course_lib.reading.logs",
    "course_lib.data.tables": "course_lib.reading.tables",
    "course_lib.data.timeline": "course_lib.reading.clock_times",
    "course_lib.display.report": "course_lib.report.document",
    "course_lib.display.validation": "course_lib.report",
    "course_lib.display.validation.cautions": "course_lib.report.cautions",
    "course_lib.display.validation.departures": "course_lib.report.first_difference",
    "course_lib.display.validation.example": "course_lib.report.example_text",
    "course_lib.display.validation.figures": "course_lib.report.figures",
    "course_lib.display.validation.naming": "course_lib.report.period_names",
    "course_lib.display.validation.page": "course_lib.report.sections",
    "course_lib.display.validation.records": "course_lib.report.records",
    "course_lib.display.validation.replay": "course_lib.report.replay",
    "course_lib.display.validation.result": "course_lib.report.result",
    "course_lib.display.validation.settings": "course_lib.report.settings",
    "course_lib.display.validation.statistics": "course_lib.report.statistics_sections",
    "course_lib.display.validation.validate": "course_lib.report.validate",
    "course_lib.display.validation.verdict": "course_lib.report.verdict",
    "course_lib.display.validation.wording": "course_lib.report.wording",
    "course_lib.models.controller": "course_lib.verify.controller",
    "course_lib.models.progress": "course_lib.models.model",
    "course_lib.models.tracing": "course_lib.verify.tracing",
    "course_lib.problems.bug_hunt": "course_lib.puzzles.bug_hunt",
    "course_lib.problems.common": "course_tasks.frozen.common",
    "course_lib.problems.delays": "course_tasks.shared.delays",
    "course_lib.problems.lab1": "course_tasks.lab1.building",
    "course_lib.problems.lab1_draws": "course_tasks.lab1.random_input_checks",
    "course_lib.problems.lab1_judges": "course_tasks.lab1.judges",
    "course_lib.problems.lab1_models": "course_tasks.lab1.reference_models",
    "course_lib.problems.lab1_programs": "course_tasks.lab1.faulty_programs",
    "course_lib.problems.lab1_repairs": "course_tasks.lab1.repairs",
    "course_lib.problems.lab2_build": "course_tasks.lab2.building",
    "course_lib.problems.lab2_judges": "course_tasks.lab2.judges",
    "course_lib.problems.lab2_models": "course_tasks.lab2.reference_models",
    "course_lib.problems.lab2_study": "course_tasks.lab2.study",
    "course_lib.problems.lab3_building": "course_tasks.lab3.building",
    "course_lib.problems.lab3_models": "course_tasks.lab3.reference_models",
    "course_lib.problems.lab3_validating": "course_tasks.lab3.validating",
    "course_lib.problems.lecture00": "course_tasks.lecture00.first_queue",
    "course_lib.problems.lecture01": "course_tasks.lecture01.theory_and_counts",
    "course_lib.problems.lecture01_errors_in_traces": "course_tasks.lecture01.traces",
    "course_lib.problems.lecture01_faulty_programs": "course_tasks.lecture01.faulty_programs",
    "course_lib.problems.lecture02": "course_tasks.lecture02.predictions",
    "course_lib.problems.lecture02_retired": "course_tasks.lecture02.retired",
    "course_lib.problems.lecture02_sensitivity": "course_tasks.lecture02.sensitivity",
    "course_lib.problems.lecture03": "course_tasks.lecture03.structure_and_pooling",
    "course_lib.problems.lecture03_dependence": "course_tasks.lecture03.independence",
    "course_lib.problems.lecture03_fit": "course_tasks.lecture03.goodness_of_fit",
    "course_lib.problems.lecture04": "course_tasks.lecture04.hypothesis_tests",
    "course_lib.problems.lecture04_one_day": "course_tasks.lecture04.one_day",
    "course_lib.problems.lecture05": "course_tasks.lecture05.paired_tests",
    "course_lib.problems.lecture05_candy": "course_tasks.lecture05.candy_factory",
    "course_lib.problems.lecture05_shop": "course_tasks.lecture05.job_shop",
    "course_lib.problems.lecture05_store": "course_tasks.lecture05.store",
    "course_lib.problems.lecture06": "course_tasks.lecture06.turing_scores",
    "course_lib.problems.lecture06_judge": "course_tasks.lecture06.automatic_judge",
    "course_lib.problems.lecture06_mystery": "course_tasks.lecture06.mysteries",
    "course_lib.problems.lecture07": "course_tasks.lecture07.calibration",
    "course_lib.problems.lecture07_credibility": "course_tasks.lecture07.credibility",
    "course_lib.problems.lecture08": "course_tasks.lecture08.independent_samples",
    "course_lib.problems.lecture08_records": "course_tasks.lecture08.paired_records",
    "course_lib.problems.lecture08_spread": "course_tasks.lecture08.rank_histograms",
    "course_lib.problems.lecture09": "course_tasks.lecture09.fitting",
    "course_lib.problems.lecture09_testing": "course_tasks.lecture09.goodness_of_fit",
    "course_lib.problems.lecture10": "course_tasks.lecture10.output_analysis",
    "course_lib.problems.lecture11": "course_tasks.lecture11.two_designs",
    "course_lib.problems.lecture11_several": "course_tasks.lecture11.several_designs",
    "course_lib.problems.lecture12": "course_tasks.lecture12.calculations",
    "course_lib.problems.lecture12_error": "course_tasks.lecture12.relative_error",
    "course_lib.problems.lecture12_recording": "course_tasks.lecture12.recording",
    "course_lib.problems.lecture12_retired": "course_tasks.lecture12.retired",
    "course_lib.problems.lecture12_sheet": "course_tasks.lecture12.own_study",
    "course_lib.problems.lecture13": "course_tasks.lecture13.bootstrap",
    "course_lib.problems.lecture13_decisions": "course_tasks.lecture13.decisions",
    "course_lib.problems.lecture13_judges": "course_tasks.lecture13.judges",
    "course_lib.problems.lecture14": "course_tasks.lecture14.first_model",
    "course_lib.problems.lecture14_diagnosing": "course_tasks.lecture14.diagnosing",
    "course_lib.problems.lecture14_drawing": "course_tasks.lecture14.random_input_checks",
    "course_lib.problems.lecture14_faults": "course_tasks.lecture14.faulty_models",
    "course_lib.problems.lecture14_models": "course_tasks.lecture14.reference_models",
    "course_lib.problems.lecture14_protocol": "course_tasks.lecture14.protocol",
    "course_lib.problems.lecture14_revising": "course_tasks.lecture14.revised_model",
    "course_lib.problems.lecture14_testing": "course_tasks.lecture14.validating",
    "course_lib.problems.methods": "course_tasks.shared.t_method",
    "course_lib.problems.mystery": "course_lib.puzzles.mystery",
    "course_lib.problems.precision": "course_tasks.shared.precision",
    "course_lib.problems.shop_records": "course_tasks.shared.shop_records",
    "course_lib.problems.suspects": "course_lib.puzzles.suspects",
    "course_lib.problems.turing_rounds": "course_lib.puzzles.turing_rounds",
    "course_lib.puzzles.candy_records": "course_tasks.lab3.records",
    "course_lib.puzzles.help_desk": "course_tasks.lecture01.help_desk",
    "course_lib.puzzles.lab2_shop": "course_tasks.lab2.records",
    "course_lib.puzzles.readiness": "course_lib.checking.readiness",
    "course_lib.puzzles.shop_records": "course_tasks.shared.shop_records",
    "course_lib.reading.cells": "course_lib.reading.cell_values",
    "course_lib.reading.columns": "course_lib.reading.log_columns",
    "course_lib.reading.doubts": "course_lib.reading.suspect_rows",
    "course_lib.reading.events": "course_lib.reading.event_logs",
    "course_lib.reading.files": "course_lib.reading.file_contents",
    "course_lib.reading.layout": "course_lib.reading.find_table",
    "course_lib.reading.limits": "course_lib.reading.size_limits",
    "course_lib.reading.moments": "course_lib.reading.log_times",
    "course_lib.reading.rows": "course_lib.reading.comment_rows",
    "course_lib.reading.sheets": "course_lib.reading.text_table",
    "course_lib.reading.spacing": "course_lib.reading.space_separated",
    "course_lib.reading.text": "course_lib.reading.delimiters",
    "course_lib.reading.timeline": "course_lib.reading.clock_times",
    "course_lib.reading.workbooks": "course_lib.reading.excel",
    "course_lib.verify.auditing.block": "course_lib.verify.auditing.audit",
    "course_lib.verify.auditing.comparing": "course_lib.verify.auditing.compare_statistics",
    "course_lib.verify.auditing.growth": "course_lib.verify.auditing.growing_queues",
    "course_lib.verify.auditing.hooks": "course_lib.verify.auditing.simpy_hooks",
    "course_lib.verify.auditing.measures": "course_lib.verify.auditing.place_statistics",
    "course_lib.verify.auditing.naming": "course_lib.verify.auditing.resource_names",
    "course_lib.verify.auditing.patterns": "course_lib.verify.auditing.findings",
    "course_lib.verify.auditing.reach": "course_lib.verify.auditing.reachability",
    "course_lib.verify.auditing.source": "course_lib.verify.auditing.source_code",
    "course_lib.verify.auditing.tables": "course_lib.verify.auditing.log_and_trace",
    "course_lib.verify.auditing.watcher": "course_lib.verify.auditing.audit_recorder",
    "course_lib.verify.auditing.watching": "course_lib.verify.auditing.run_recorder",
}


class _Forwarder(MetaPathFinder, Loader):
    """Python asks this about every module before it looks on disk."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # A package brings its modules with it. Otherwise Python would load a second copy of each.
        for old, new in MOVED.items():
            if f"{old}.".startswith(f"{module.__name__}."):
                sys.modules[old] = import_module(new)


def moved_names(**places: str) -> Callable[[str], Any]:
    """A module's `__getattr__`, for released names that now live elsewhere, each written "module:name"."""

    def find(name: str) -> Any:
        if name not in places:
            raise AttributeError(name)
        return resolve_name(places[name])

    return find


def keep_old_paths_working() -> None:
    """Let every name in MOVED be imported."""
    sys.meta_path.insert(0, _Forwarder())
