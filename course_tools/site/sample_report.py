"""The sample validation report, made from the simulated log that comes with the template."""

from course_lib.data import read_log
from course_lib.material import material_root
from course_lib.models import TellerLines
from course_lib.report import validate

SAMPLE = "sample-report.html"  # at the top of the site
SECTION = f"""\
## A sample report

This report is on the template's example, a café. Its log is **simulated**: no real café was observed.
<a href="../{SAMPLE}">Open the sample report on a page of its own</a>.

<iframe class="sample-report" src="../{SAMPLE}" title="A sample report, on simulated data"></iframe>

"""


def sample_report() -> str:
    """The report's HTML. The template is not run, because its owner may have pointed it at a private log."""
    path = material_root() / "templates/simulated_log.csv"
    log = read_log(path, arrival="Joined", start="Served", end="Left", date="Date", warn=False)
    model = TellerLines(tellers=2, shared_line=True)
    treatments = {391: ("gave up", "The note in the log says so.")}
    result = validate(log, model, "20%", response="wait", unit="min", treatments=treatments, seed=1)
    report = result.report(
        "Sample report: validation of a café model, on simulated data",
        "To tell customers the average lunchtime delay. An error of a fifth would mislead nobody.",
        "Two identical servers and one first-come, first-served queue.",
        [
            "Two servers work throughout, at the same speed.",
            "Customers form one queue, are served in order, and do not leave it.",
            "A free server starts on the next customer at once.",
        ],
        source={"File": f"{path.name} (simulated)"},
    )
    return report.html()


def with_sample(page: str) -> str:
    """A page of the manual, with the sample as its first section."""
    introduction, heading, rest = page.partition("\n## ")
    return f"{introduction}\n{SECTION}{heading}{rest}"
