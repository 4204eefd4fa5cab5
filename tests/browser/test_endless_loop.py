"""Run All survives an endless loop in lab 1, and the notebook can be saved and reopened."""

import nbformat

ENDLESS = """
def one_teller(arrivals, services):
    env, log = simpy.Environment(), []

    def source():
        while True:
            yield env.timeout(1)
            log.append(np.ones(100))

    env.process(source())
    env.run()
    return log


check("lab1-one-teller", one_teller)
"""


def test_run_all_survives_an_endless_loop(lab):
    path = "exercises/lab1_with_a_loop.ipynb"
    saved = nbformat.read(lab.folder / "exercises/lab1_bank.ipynb", as_version=4)
    task = next(cell for cell in saved.cells if 'check("lab1-one-teller"' in cell.source)
    task.source = ENDLESS
    saved.cells.append(nbformat.v4.new_code_cell("print('The last cell ran.')"))
    nbformat.write(saved, lab.folder / path)
    with lab.open(path) as notebook:
        notebook.run_all()
        notebook.save()
    lab.restart()
    with lab.open(path) as notebook:
        outputs = notebook.page.locator(".jp-OutputArea-output")
        feedback = notebook.page.locator('.course-feedback[data-status="incorrect"]').first
        assert "while True:" in feedback.inner_text()
        assert "while True:" in outputs.filter(has_text="Correct `one_teller` first").first.inner_text()
        assert outputs.filter(has_text="The last cell ran.").count() == 1
