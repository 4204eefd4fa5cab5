"""Collect the written answers, wherever the student put them, and set them out on one page."""

from html import escape

from course_lib.checking.answers import Open
from course_lib.checking.editions import released_editions
from course_tools.marking.editions import handed_out
from course_tools.marking.notebook import CHECK, Submission
from course_tools.marking.scheme import Scheme
from course_tools.marking.scoring import best

STYLE = """
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 3rem; border-bottom: 2px solid; }
h3 { font-size: 1rem; margin: 1.5rem 0 0.25rem; }
small { font-weight: normal; color: #555; overflow-wrap: anywhere; }
blockquote { white-space: pre-wrap; overflow-wrap: anywhere; margin: 0; padding-left: 1rem; border-left: 3px solid #999; }
"""


def headings_in(cell: str) -> list[str]:
    return [line.strip() for line in cell.splitlines() if line.startswith("##")]


def _heading_of(id: str, cells: list[str]) -> str | None:
    """The last heading above a task's check."""
    heading = None
    for cell in cells:
        if id in CHECK.findall(cell):
            return heading
        heading = [heading, *headings_in(cell)][-1]
    return None


def text_around(work: Submission, id: str, lecture: str, with_code: bool) -> str:
    """The lines in a task's section that were not handed out. `with_code` looks in its own code cell too."""
    editions = [
        handed_out(lecture),
        *(edition.prompts.get(id, []) for edition in released_editions().values()),
    ]
    known = {line.strip() for cells in editions for cell in cells for line in cell.splitlines()} - {""}
    headings = {_heading_of(id, cells) for cells in editions}
    cells = dict(sorted(((work.cells or {}) | work.texts).items()))
    anchors = [number for number, cell in cells.items() if id in CHECK.findall(cell)]
    anchors = anchors or [number for number, cell in cells.items() if headings & set(headings_in(cell))]
    if not anchors:
        return ""

    def is_other_task(number: int) -> bool:
        return bool(set(CHECK.findall(cells[number])) - {id})

    def starts_section(number: int) -> bool:
        return bool(known & set(headings_in(cells[number])))

    first = last = anchors[0]
    while not starts_section(first) and first - 1 in cells and not is_other_task(first - 1):
        first -= 1
    while last + 1 in cells and not starts_section(last + 1) and not is_other_task(last + 1):
        last += 1
    pieces = []
    for number in range(first, last + 1):
        if number in work.texts or (with_code and number in anchors):
            lines = [line for line in cells[number].splitlines() if line.strip() not in known]
            pieces.append("\n".join(line for line in lines if not CHECK.match(line)).strip())
    return "\n\n".join(filter(None, pieces))


def collect_essays(work: Submission, scheme: Scheme) -> None:
    """Fill in `work.essays`, with what each open question's check was given and what was written near it."""
    for id in scheme.tasks_in(work):
        if not scheme.tasks[id].is_marked:
            checked = best(work, id).get("text", "").strip()
            nearby = text_around(work, id, scheme.tasks[id].lecture, with_code=not checked)
            if checked or nearby:
                work.essays[id] = f"{checked}\n\n{nearby}".strip()
            if nearby and not checked:
                work.notes.append(
                    f"The answer to {id} is in Markdown or outside its check; it was collected."
                )


def essay_page(scheme: Scheme, authors: list[tuple[str, Submission]]) -> str:
    """One page: for each open question its rubric, then the answer of each of the named notebooks."""
    questions = [task for task in scheme.tasks.values() if not task.is_marked]
    title = escape(f"Written answers: {scheme.title}")
    page = ['<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">', f"<title>{title}</title>"]
    page += [f"<style>{STYLE}</style>", f"<h1>{title}</h1>", "<ol>"]
    page += [f'<li><a href="#{escape(task.id)}">{escape(task.title)}</a></li>' for task in questions]
    page.append("</ol>" if questions else "</ol><p>No open question was set.</p>")
    for task in questions:
        page.append(f'<h2 id="{escape(task.id)}">{escape(task.title)} <small>{escape(task.id)}</small></h2>')
        if isinstance(answer := task.answer(), Open):
            page += [
                "<p>A good answer:</p><ul>",
                *(f"<li>{escape(line)}</li>" for line in answer.rubric),
                "</ul>",
            ]
        silent = []
        for name, work in authors:
            if task.id in work.essays:
                source = work.file + (", late" if work.is_late else "")
                page.append(f"<h3>{escape(name)} <small>{escape(source)}</small></h3>")
                page.append(f"<blockquote>{escape(work.essays[task.id])}</blockquote>")
            elif task.id in scheme.tasks_in(work):
                silent.append(name)
        if silent:
            page.append(f"<p><em>Not attempted:</em> {escape('; '.join(silent))}.</p>")
    return "\n".join([*page, "</html>"])
