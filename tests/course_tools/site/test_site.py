"""`course site`: one real build, and the rules about solutions and folders on small examples."""

import re
import shutil
from functools import cache
from html import unescape
from importlib import import_module
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from course_lib.material import FIRST_LECTURE, material_root
from course_tools import main
from course_tools.site import command as site
from course_tools.site.contents import sections
from course_tools.site.exercise_data import exercises_with_data
from course_tools.site.links import Repository
from course_tools.site.pages import notebook_page, stage
from course_tools.site.reference import markdown
from course_tools.site.sample_report import SAMPLE
from tests import released
from tests.course_tools.site.in_browser import check_in_browser
from tests.test_library_shape import PUBLIC

ROOT = material_root()


@cache
def read(path):
    return path.read_text(encoding="utf-8")


def write_notebook(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(new_notebook(cells=[new_markdown_cell(text)]), path)
    return path


def broken_links(page):
    for link in re.findall(r'<\w+ [^<>]*?\b(?:href|src)="([^"]*)"', read(page)):
        url = urlsplit(unescape(link))
        if not url.scheme:
            target = (page.parent / unquote(url.path)).resolve() if url.path else page
            if not target.is_file() or (url.fragment and f'id="{unquote(url.fragment)}"' not in read(target)):
                yield page.name, link


# One test, so that parallel workers do not each build the site.
def test_the_site_is_whole_works_offline_and_has_no_solutions(tmp_path, tmp_path_factory):
    assert main(["site", str(tmp_path), "--source", str(ROOT), "--repository", "git@github.com:a/b.git"]) == 0
    pages = [page for page in tmp_path.rglob("*.html") if page.name != SAMPLE]
    for pattern in ("notebooks/*.ipynb", "exercises/*.ipynb", "docs/*.md"):
        assert {tmp_path / p.relative_to(ROOT).with_suffix(".html") for p in ROOT.glob(pattern)} <= set(pages)
    assert [link for page in pages for link in broken_links(page)] == []
    assert [page.name for page in pages if re.search(r'<script[^>]* src="http', read(page))] == []
    lecture = read(tmp_path / "notebooks/04_input_output_tests.html")
    assert "<mfrac>" in lecture and "_images/" in lecture
    assert 'href="../exercises/04_input_output_tests.html"' in lecture
    assert 'href="../docs/glossary.html' in lecture

    assert "Show the source" in lecture

    for page in pages:
        notebook = page.with_suffix(".ipynb")
        opened = notebook.relative_to(tmp_path).as_posix() if notebook.exists() else FIRST_LECTURE
        assert f'"https://mybinder.org/v2/gh/a/b/HEAD?urlpath=lab/tree/{opened}"' in read(page)
        assert '"https://github.com/a/b/archive/HEAD.zip"' in read(page)
    assert 'href="../notebooks/04_input_output_tests.ipynb" download' in lecture

    reference = "".join(map(read, tmp_path.glob("reference/*.html")))
    described = set(re.findall(r'id="(?:module-)?course_lib[\w.]*\.(\w+)"', reference))
    for package in PUBLIC:
        assert set(released.exported(import_module(f"course_lib.{package}"))) <= described

    exercises = re.sub("<[^>]*>", "", read(tmp_path / "exercises/04_input_output_tests.html"))
    assert "18.9" in exercises and "3.68" not in exercises
    assert [
        p.name for p in tmp_path.glob("exercises/*") if re.search(r"Correct\.|BEGIN SOLUTION", read(p))
    ] == []
    assert not (tmp_path / "solutions").exists()
    search_index = read(tmp_path / "searchindex.js")
    assert '"exercises/04_' in search_index and '"solutions/04_' not in search_index

    sidebar = set(re.findall(r'toctree-l1[^>]*><a [^>]*href="([^"]*)"', read(tmp_path / "index.html")))
    assert {f"docs/{page.stem}.html" for page in ROOT.glob("docs/*.md")} <= sidebar
    assert '00_start_here.html#four-terms"' in read(tmp_path / "docs/textbook-index.html")
    assert re.search("<h1>.*simulated data</h1>", read(tmp_path / SAMPLE))
    for page in ("docs/validation-report.html", "templates/validation_report.html"):
        assert f'src="../{SAMPLE}"' in read(tmp_path / page)
    assert (tmp_path / "_static/fonts/GUST-FONT-LICENSE.txt").is_file()

    check_in_browser(tmp_path, tmp_path_factory.mktemp("browser"))


def test_copies_left_by_updating_and_restoring_are_not_published(tmp_path):
    root, source = tmp_path / "course", tmp_path / "source"
    for folder in ("notebooks", "exercises", "solutions"):
        for name in ("01_new", "01_new.new", "01_new.new2", "01_new-restored-1", "Untitled1"):
            write_notebook(root / folder / f"{name}.ipynb", "# Solutions")
    stage(root, source, solutions=True)
    assert {path.name for path in source.rglob("*.ipynb*")} == {"01_new.ipynb", "01_new.ipynb.js"}


def test_every_picture_has_words_for_a_notebook_that_is_downloaded_without_it():
    pictures = []
    for path in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("solutions/*.ipynb")]:
        for cell in nbformat.read(path, nbformat.NO_CONVERT).cells:
            pictures += re.findall(r"!\[([^\]]*)\]\(([^)]*figures/[^)]*)\)", cell.source)
    assert pictures and [file for words, file in pictures if len(words.split()) < 5] == []


@pytest.mark.parametrize("solutions", [False, True])
def test_solutions_and_links_to_them_appear_only_on_request(tmp_path, solutions):
    root, source = tmp_path / "course", tmp_path / "source"
    write_notebook(root / "solutions/01_a.ipynb", "# Worked")
    write_notebook(root / "notebooks/01_a.ipynb", "See [the answers](../solutions/01_a.ipynb), `f[0](x)`.")
    stage(root, source, solutions)
    lecture = read(source / "notebooks/01_a.ipynb")
    assert "the answers" in lecture and "`f[0](x)`" in lecture
    assert ("solutions/" in lecture) == ("solutions/" in read(source / "index.md")) == solutions
    assert (source / "solutions/01_a.ipynb").exists() == solutions


def test_a_folder_of_other_work_is_refused(tmp_path, capsys):
    (tmp_path / "index.html").write_text("mine", encoding="utf-8")
    assert main(["site", str(tmp_path)]) == 1
    assert "not made by this command" in capsys.readouterr().err
    assert read(tmp_path / "index.html") == "mine"


def test_a_rebuild_deletes_only_its_own_files(tmp_path):
    folder = tmp_path / "site"
    site.replace_site(write_notebook(tmp_path / "first/solutions/old", "").parents[1], folder)
    write_notebook(folder / "CNAME", "")
    site.replace_site(write_notebook(tmp_path / "second/new", "").parent, folder)
    assert {path.name for path in folder.rglob("*") if path.is_file()} == {site.MANIFEST, "CNAME", "new"}


def test_a_missing_extra_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(site, "EXTRA", ("a_missing_module",))
    assert main(["site", str(tmp_path)]) == 1
    assert 'pip install ".[site]"' in capsys.readouterr().err


def solved(*sources):
    """A solutions notebook in which every cell has printed something."""
    cells = [new_code_cell(source, outputs=[new_output("stream", text="output")]) for source in sources]
    return new_notebook(cells=[new_markdown_cell("# Solutions"), *cells])


ANSWER = "# BEGIN SOLUTION\nworking = 2\nanswer = working + 1\n# END SOLUTION"


@pytest.mark.parametrize(
    ("cells", "is_shown"),
    [
        ([ANSWER, "data = given('x')\ndata"], True),
        ([ANSWER], False),
        ([ANSWER, "answer"], False),
        ([ANSWER, "working"], False),
        ([ANSWER, "double = 2 * answer", "double"], False),
        (["rows = []", ANSWER, "for n in range(2):\n    rows.append(answer)", "rows"], False),
        (["table = {}", ANSWER, "table['a'] = answer", "table['b'] = 1", "table"], False),
        (["def show():\n    print(answer)", ANSWER, "show()"], False),
        (["def f():\n    # BEGIN SOLUTION\n    return 1\n    # END SOLUTION", "f()"], False),
        ([ANSWER, "working = 5", "working"], True),
        ([ANSWER, "def f(answer):\n    return answer", "f(1)"], True),
        (["progress('04')"], False),
        ([f"print(given('x'))\n{ANSWER}\ncheck('x', answer)"], True),
        ([f"print(given('x'))\n{ANSWER}\nprint(answer)"], False),
    ],
)
def test_an_exercise_shows_an_output_only_if_no_answer_reaches_it(cells, is_shown):
    assert bool(exercises_with_data(solved(*cells)).cells[-1].outputs) == is_shown


def test_answers_typed_into_the_exercises_are_not_published(tmp_path):
    write_notebook(tmp_path / "exercises/01_a.ipynb", "My answer is 3")
    nbformat.write(solved(ANSWER), write_notebook(tmp_path / "solutions/01_a.ipynb", ""))
    for notebook in notebook_page(tmp_path, "exercises/01_a.ipynb"):
        assert [cell.source for cell in notebook.cells] == ["# Exercises", "answer = ...  # your answer"]


def test_pages_are_grouped_as_in_the_readme_and_none_is_left_out(tmp_path):
    for name in ["docs/a.md", "docs/b.md", "docs/new.md", "exercises/01_a.ipynb", "exercises/lab1_a.ipynb"]:
        write_notebook(tmp_path / name, "")
    table = "| For | Pages |\n|---|---|\n| Students | [B](docs/b.md) |\n| Staff | [A](docs/a.md#x) · [B](docs/b.md) |"
    (tmp_path / "README.md").write_text(f"# Course\n## Documentation\n{table}", encoding="utf-8")
    assert list(sections(tmp_path, solutions=False).items()) == [
        ("Students", ["docs/b.md"]),
        ("Exercises", ["exercises/01_a.ipynb"]),
        ("Labs", ["exercises/lab1_a.ipynb"]),
        ("Staff", ["docs/a.md"]),
        ("More pages", ["docs/new.md"]),
    ]


def test_the_working_folder_that_you_are_in_is_published(tmp_path, monkeypatch, capsys):
    work = write_notebook(tmp_path / "work" / FIRST_LECTURE, "# Start").parents[1]
    (work / "docs").mkdir()
    (work / "docs/install.md").write_text("# Installing in room 12", encoding="utf-8")
    monkeypatch.chdir(work / "docs")
    # In place of Sphinx, publish its sources.
    monkeypatch.setattr(site.subprocess, "call", lambda words: shutil.copytree(*words[-2:]) and 0)
    assert main(["site", str(tmp_path / "site")]) == 0
    assert "room 12" in read(tmp_path / "site/docs/install.md")
    assert str(work.resolve()) in capsys.readouterr().out


@pytest.mark.parametrize(
    ("address", "binder", "download"),
    [
        ("https://github.com/a/b.c/", "gh/a/b.c", "https://github.com/a/b.c/archive/term/1.zip"),
        ("git@gitlab.com:a/b/c.git", "gl/a%2Fb%2Fc", "https://gitlab.com/a/b/c/-/archive/term/1/course.zip"),
        ("https://git.example.org/b", "git/https%3A%2F%2Fgit.example.org%2Fb", "https://git.example.org/b"),
    ],
)
def test_links_follow_the_host_and_the_ref(address, binder, download):
    repository = Repository.at(address, "term/1")
    assert repository.binder("a b") == f"https://mybinder.org/v2/{binder}/term%2F1?urlpath=lab/tree/a%20b"
    assert repository.download() == download


@pytest.mark.parametrize(
    "address", ["a/b", "https://me:secret@github.com/a/b", "https://github.com/a/b/tree/main"]
)
def test_a_bad_address_is_explained_and_not_repeated(tmp_path, capsys, address):
    assert main(["site", str(tmp_path), "--repository", address]) == 1
    message = capsys.readouterr().err
    assert "the address that you would clone" in message and address not in message


def test_a_docstring_becomes_terms_and_code_and_its_text_stays_text():
    docstring = "Is a <b> in `x_1`?\n\nArgs:\n    n: Runs,\n        in all.\n\n>>> 1 < 2\nTrue"
    assert markdown(docstring).split("\n\n") == [
        r"Is a \<b\> in `x_1`?",
        "**Arguments**",
        "`n`\n: Runs, in all.",
        "```pycon\n>>> 1 < 2\nTrue\n```",
    ]
