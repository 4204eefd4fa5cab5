"""Unpacking a class's files, and what is put beside each notebook."""

import pytest

from course_lib.material import material_root
from course_tools.marking import archives
from course_tools.marking.archives import Size
from course_tools.marking.rerunning import lay_out
from course_tools.marking.submissions import gather
from tests.course_tools.marking.classroom import answered, contents, write, zipped

WORK = answered("start-one-run")
ANN, BO = (f"{name}_assignsubmission_file_" for name in ("Ann_1", "Bo_2"))


def gathered(tmp_path, files):
    write(tmp_path, {"work.zip": zipped(files)})
    (tmp_path / "scratch").mkdir()
    works, others = gather(tmp_path / "work.zip", tmp_path / "scratch")
    return works, {file.name: file.fault for file in others}


def seen_by(work, root):
    folder, _ = lay_out(work, root)
    return {
        str(path.relative_to(folder)): text.decode()
        for path, text in contents(folder).items()
        if path.suffix != ".ipynb"
    }


def test_no_path_leads_out_of_the_scratch_folder(tmp_path):
    names = [
        "../up.ipynb",
        f"{tmp_path}/root.ipynb",
        "a\\..\\..\\back.py",
        f"{tmp_path.drive or 'C:'}/drive.py",
    ]
    inner = zipped({"w.ipynb": WORK, "../../inner.py": ""})
    files = dict.fromkeys(names, WORK) | {f"{ANN}/a.zip": inner, f"{ANN}../prefixed.py": ""}
    (work,), others = gathered(tmp_path, files)
    assert [fault for fault in others.values() if fault] == ["its path leads out of its folder"] * 5
    lay_out(work, tmp_path / "scratch/run")
    assert {path.parent for path in contents(tmp_path) if path.name != "work.zip"} == {
        tmp_path / "scratch",
        tmp_path / "scratch/run",
    }


def test_one_students_bad_zip_costs_only_that_student(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "ONE_STUDENT", Size(1, 3))
    nested = zipped({"w.ipynb": WORK})
    for _ in range(3):
        nested = zipped({"in.zip": nested})
    files = {
        "big.zip": zipped({"w.ipynb": " " * 2_000_000}),
        "many.zip": zipped({f"{number}.ipynb": WORK for number in range(4)}),
        "cut.zip": zipped({"w.ipynb": WORK})[:40],
        "nested.zip": nested,
        "good.zip": zipped({"w.ipynb.txt": WORK, "__MACOSX/._w.ipynb": ""}),
    }
    works, others = gathered(tmp_path, files)
    assert [work.file for work in works] == ["good.zip/w.ipynb.txt"]
    assert "limit of 1 MB" in others["big.zip"] and "3 files" in others["many.zip"] and others["cut.zip"]
    assert "too many zips" in others["nested.zip/in.zip/in.zip/in.zip"]


def test_a_class_zip_over_the_limit_is_not_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "WHOLE_CLASS", Size(1, 10))
    with pytest.raises(ValueError, match="limit of 1 MB"):
        gathered(tmp_path, {"w.ipynb": " " * 2_000_000})
    assert not contents(tmp_path / "scratch")


@pytest.mark.parametrize(
    "files",
    [
        {f"{ANN}/w.ipynb": WORK, f"{ANN}/helpers.py": "own", f"{BO}/helpers.py": "", f"{BO}/b.py": ""},
        {f"{ANN}w.ipynb": WORK, f"{ANN}helpers.py": "own", f"{BO}helpers.py": ""},
        {f"{ANN}/w.zip": zipped({"x/w.ipynb": WORK, "x/helpers.py": "own", "x/course_lib/a.py": ""})},
        {f"{ANN}/w.zip": zipped({"w.ipynb": WORK}), f"{ANN}/helpers.py": "own"},
        {"a_51_902_w.ipynb": WORK, "a_51_901_helpers.py": "own", "b_52_903_helpers.py": ""},
        {"ann/w.ipynb": WORK, "ann/helpers.py": "own", "bo/w.ipynb": WORK, "bo/b.py": ""},
        {"a.ipynb": WORK, "helpers.py": "own", "bo/w.ipynb": WORK, "bo/b.py": ""},
        {
            "E_a_attempt_2026-10-05-09-00-00_w.ipynb": WORK,
            "E_a_attempt_2026-10-05-09-00-00_helpers.py": "own",
            "E_a_attempt_2026-10-06-09-00-00_helpers.py": "later",
        },
    ],
)
def test_a_notebook_finds_its_own_files_and_nobody_elses(tmp_path, files):
    assert seen_by(gathered(tmp_path, files)[0][0], tmp_path / "run") == {"helpers.py": "own"}


def test_a_file_that_canvas_renamed_is_found_under_its_own_name(tmp_path):
    (work,), _ = gathered(tmp_path, {"a_51_902_w-1.ipynb": WORK, "a_51_903_helpers-1.py": "own"})
    assert seen_by(work, tmp_path / "run")["helpers.py"] == "own"


def test_our_solutions_in_a_zip_of_the_whole_course_are_not_marked(tmp_path):
    paths = [*material_root().glob("[ens]*s/0[01]_*.ipynb")]
    course = {f"course/{path.parent.name}/{path.name}": path.read_bytes() for path in paths}
    assert len(course) == 6
    course["course/exercises/00_start_here.ipynb"] = WORK
    works, _ = gathered(tmp_path, {f"{ANN}/all.zip": zipped(course)})
    assert [work.file for work in works] == [f"{ANN}/all.zip/course/exercises/00_start_here.ipynb"]


@pytest.mark.parametrize(
    "files, error", [({"a.zip": "text"}, "not a folder or a readable zip"), ({}, "not exist")]
)
def test_what_is_no_zip_is_refused(tmp_path, files, error):
    with pytest.raises(ValueError, match=error):
        gather(write(tmp_path, files) / "a.zip", tmp_path)
