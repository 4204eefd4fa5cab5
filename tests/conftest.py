"""Keep the whole suite quick on two cores."""

import os

import pytest

from tests.browser.harness import find_browser

# Two workers and their kernels would otherwise each start a pool of threads for every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

IN_THE_BROWSER = "test_lecture_works_as_a_notebook_and_as_a_deck"
WITHOUT_A_BROWSER = "test_lecture_runs_clean_and_draws_what_was_saved"


@pytest.fixture(autouse=True)
def no_data_drawn_yet():
    """Data that an earlier test drew under another id would change this test's feedback."""
    from course_lib.checking.session import SESSION

    SESSION.drawn_for.clear()


def pytest_collection_modifyitems(config, items):
    """Run each lecture once. The browser's test makes the other's checks too, so it is preferred."""
    if find_browser() and any(item.name.startswith(IN_THE_BROWSER) for item in items):
        repeats = [item for item in items if item.name.startswith(WITHOUT_A_BROWSER)]
        config.hook.pytest_deselected(items=repeats)
        items[:] = [item for item in items if item not in repeats]
