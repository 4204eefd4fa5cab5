import io
import sys

import pytest

from course_tools import lab, main


@pytest.fixture
def material(tmp_path, monkeypatch):
    root = tmp_path / "material"
    for name in ("notebooks/a.ipynb", "notebooks/.ipynb_checkpoints/a.ipynb", "exercises/data/b.csv"):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("ours", encoding="utf-8")
    monkeypatch.setattr(lab, "material_root", lambda: root)
    return root


def test_a_deleted_file_comes_back_and_a_changed_one_stays(material, tmp_path):
    work = tmp_path / "work"
    assert main(["lab", str(work), "--copy-only"]) == 0
    assert not (work / "notebooks/.ipynb_checkpoints").exists()
    (work / "notebooks/a.ipynb").write_text("mine", encoding="utf-8")
    (work / "exercises/data/b.csv").unlink()
    assert lab.copy_material(material, work) == 1
    assert (work / "notebooks/a.ipynb").read_text(encoding="utf-8") == "mine"
    assert (work / "exercises/data/b.csv").read_text(encoding="utf-8") == "ours"


def test_templates_and_manual_are_copied_but_not_what_has_gathered_beside_them(material, tmp_path):
    wanted = {"templates/validation_report.ipynb", "templates/simulated_log.csv", "docs/install.md"}
    for name in wanted | {"templates/validation-report.html", "templates/my_log.csv", "docs/screenshot.png"}:
        (material / name).parent.mkdir(exist_ok=True)
        (material / name).touch()
    work = tmp_path / "work"
    lab.copy_material(material, work)
    copied = {path.relative_to(work).as_posix() for path in work.rglob("*") if path.is_file()}
    assert copied == wanted | {"notebooks/a.ipynb", "exercises/data/b.csv"}


def test_a_checkout_is_its_own_working_folder(material):
    (material / "pyproject.toml").touch()
    assert lab.default_folder() == material
    assert lab.copy_material(material, material) == 0


def test_a_file_in_place_of_the_folder_is_explained(material, capsys):
    assert main(["lab", str(material / "notebooks/a.ipynb"), "--copy-only"]) == 1
    assert "a.ipynb is a file" in capsys.readouterr().err


def test_course_alone_lists_the_commands(capsys):
    with pytest.raises(SystemExit, match="0"):
        main([])
    assert "open the course in JupyterLab" in capsys.readouterr().out


def test_a_name_that_the_output_cannot_spell_is_no_error(material, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    assert main(["lab", str(tmp_path / "Łukasz"), "--copy-only"]) == 0
    assert rb"\u0141ukasz" in sys.stdout.buffer.getvalue()
