"""Read a student's Python file, and run its text as a module."""

import linecache
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from course_lib.checking.guard import StudentError, call_guarded

MODEL_FILE, TEST_FILE = "stroke_model.py", "test_stroke_model.py"
MISSING = "The file is missing. It must be in the same folder as the notebook, and be handed in with it."
USES_OURS = "Give your own file. It must not use the course's answer key, `course_tasks`."
NOT_PYTHON = "Python cannot read this line. Correct it, save the file and run this cell again."


def text_of(source: object, usual_name: str) -> str:
    """The text of a program. `source` is the name of its file, or is the text itself."""
    if isinstance(source, str) and "\n" in source:
        return source
    if not isinstance(source, str | Path) or not str(source).endswith(".py"):
        raise StudentError(f'Give the name of the file, in quotes: "{usual_name}".')
    if not Path(source).is_file():
        raise StudentError(f"`{source}`: {MISSING}", [MISSING])
    text = Path(source).read_text(encoding="utf-8-sig", errors="replace")
    if "course_tasks" in text or Path(source).resolve().parent == Path(__file__).resolve().parent:
        raise StudentError(USES_OURS, [USES_OURS])
    return text


@contextmanager
def importable(module: ModuleType) -> Iterator[None]:
    """Inside the block, importing this module's name gives this module, and not a file of that name."""
    name = module.__name__
    previous = sys.modules.get(name)
    sys.modules[name] = module
    try:
        yield
    finally:
        sys.modules.pop(name, None)
        if previous is not None:
            sys.modules[name] = previous


def as_module(text: str, filename: str) -> ModuleType:
    """Run the text afresh. An `import` would return the module as it was before the student's last edit."""
    try:
        code = compile(text, filename, "exec")
    except SyntaxError as error:
        place = f"Look at line {error.lineno} of `{filename}`, `{(error.text or '').strip()}`."
        raise StudentError(
            f"{place} {NOT_PYTHON}\n{type(error).__name__}: {error.msg}", [NOT_PYTHON]
        ) from None
    # Feedback and the audit quote lines from this cache.
    linecache.cache[filename] = (len(text), None, text.splitlines(keepends=True), filename)
    module = ModuleType(Path(filename).stem)
    module.__file__ = filename
    with importable(module):
        call_guarded(exec, code, vars(module))
    return module
