"""The bar at the top of every page, which says how to run what the page shows."""

import re
from dataclasses import dataclass
from html import escape
from urllib.parse import quote

from course_lib.material import FIRST_LECTURE

ADDRESS = re.compile(
    r"(?:https://(?:www\.)?(?P<host>[\w.-]+(?::\d+)?)/|git@(?P<ssh_host>[\w.-]+):)"
    r"(?P<path>[\w.~-]+(?:/[\w.~-]+)*)/?"
)


@dataclass(frozen=True)
class Repository:
    """A public Git repository, and the branch, tag or commit to run."""

    host: str
    path: str
    ref: str = "HEAD"

    @classmethod
    def at(cls, address: str, ref: str = "HEAD") -> "Repository":
        """From the address that one would clone."""
        found = ADDRESS.fullmatch(address.strip())
        host = (found["host"] or found["ssh_host"]).lower() if found else ""
        if not found or "/-/" in address or (host == "github.com" and found["path"].count("/") != 1):
            # The address is not repeated, since it may hold a password.
            raise ValueError(
                "--repository takes the address that you would clone, with no user name or password, "
                "such as https://github.com/OWNER/NAME. Give a branch or tag with --ref."
            )
        return cls(host, found["path"].removesuffix(".git"), ref)

    @property
    def url(self) -> str:
        return f"https://{self.host}/{self.path}"

    def binder(self, notebook: str) -> str:
        """The address at which Binder opens a notebook."""
        providers = {"github.com": f"gh/{self.path}", "gitlab.com": f"gl/{quote(self.path, safe='')}"}
        provider = providers.get(self.host, f"git/{quote(self.url, safe='')}")
        return f"https://mybinder.org/v2/{provider}/{quote(self.ref, safe='')}?urlpath=lab/tree/{quote(notebook)}"

    def download(self) -> str:
        """The address of a zip file of the course; on an unknown host, the repository's own page."""
        if self.host == "github.com":
            return f"{self.url}/archive/{quote(self.ref)}.zip"
        if self.host == "gitlab.com":
            return f"{self.url}/-/archive/{quote(self.ref)}/course.zip"
        return self.url


def run_bar(page: str, repository: Repository | None, installing: bool = True) -> str:
    """The bar's HTML for a page such as "notebooks/00_start_here.ipynb" or "docs/models.md".

    `installing` says whether the site has the page on installing.
    """
    top = "../" * page.count("/")
    is_notebook = page.endswith(".ipynb")
    links = []
    if repository:
        words = "Run this notebook on Binder" if is_notebook else "Run the course on Binder"
        links.append(_link(repository.binder(page if is_notebook else FIRST_LECTURE), words))
    if is_notebook:
        links.append(_link(top + quote(page), "Download this notebook", " download"))
    if repository:
        links.append(_link(repository.download(), "Download the course"))
    if installing:
        links.append(_link(f"{top}docs/install.html", "How to install"))
    return "<span>Sliders and checks need a running notebook.</span> " + " ".join(links)


def _link(address: str, words: str, extra: str = "") -> str:
    return f'<a href="{escape(address)}"{extra}>{words}</a>'
