"""Get the newest course, and keep every file that you changed: python start.py update

A file is replaced or removed only if it is, byte for byte, a version that the course has published, which git
still holds. Any other file is yours: it stays as it is, and the new version is put beside it.
Save your open notebooks first. If the update is interrupted, run it again.
"""

# Standard library only, and nothing from the course: a student on release 1.1 fetches this one file and runs it.
import hashlib
import os
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

ROOT = Path(__file__).resolve().parent
WITHOUT_GIT = "download the course again into a new folder, and copy your notebooks into it under new names."


class UpdateError(Exception):
    """The update cannot go on. The message says what to do next."""


@dataclass(frozen=True)
class Version:
    """One version of a file in git."""

    blob: str
    executable: bool


@dataclass
class Outcome:
    """What an update did."""

    updated: int = 0
    removed: int = 0
    put_beside: dict[str, Path] = field(default_factory=dict)
    left_the_course: list[str] = field(default_factory=list)


def git_bytes(*words: str, advice: str = "") -> bytes:
    """What a git command prints. If it fails, the error gives `advice` and git's own reason."""
    done = subprocess.run(["git", *words], cwd=ROOT, capture_output=True)
    if done.returncode != 0:
        reason = done.stderr.decode(errors="replace").strip()
        advice = advice or f"`git {words[0]}` failed."
        raise UpdateError(f"{advice}\ngit said: {reason}" if reason else advice)
    return done.stdout


def git(*words: str, advice: str = "") -> str:
    return os.fsdecode(git_bytes(*words, advice=advice)).strip()


def files_in(commit: str) -> dict[str, Version]:
    files = {}
    for entry in filter(None, git("ls-tree", "-r", "-z", commit).split("\0")):
        details, name = entry.split("\t", 1)
        mode, kind, blob = details.split()
        if kind == "blob":
            files[name] = Version(blob, executable=mode == "100755")
    return files


def changes(command: str, *words: str) -> Iterator[tuple[str, str]]:
    """The name and new blob of each file that a git command lists. A deleted file's blob is all zeros."""
    fields = git(command, "--raw", "-z", "--no-abbrev", "--no-renames", *words, "--").split("\0")
    for details, name in zip(fields[::2], fields[1::2], strict=False):
        yield name, details.split()[3]


def history(commits: str) -> dict[str, set[str]]:
    """For each file that these commits changed, every blob that they gave it."""
    blobs = defaultdict(set)
    for name, blob in changes("log", "--format=", "--no-show-signature", "--root", "-m", commits):
        blobs[name].add(blob)
    return blobs


def holds(path: Path, blobs: set[str]) -> bool:
    """Whether `path` is an ordinary file whose bytes are one of these git blobs."""
    if path.is_symlink() or not path.is_file():
        return False
    content = path.read_bytes()
    return hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest() in blobs


def may_replace(path: Path, published: set[str]) -> bool:
    return not os.path.lexists(path) or holds(path, published)


def write(path: Path, version: Version) -> None:
    """Write under another name and then rename, so that an interruption cannot leave half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.course-update")
    unfinished.write_bytes(git_bytes("cat-file", "blob", version.blob))
    if version.executable:
        unfinished.chmod(0o755)
    os.replace(unfinished, path)


def remove(path: Path) -> None:
    path.unlink()
    for folder in path.parents:
        if folder == ROOT or folder.is_symlink() or any(folder.iterdir()):
            break
        folder.rmdir()


def names_beside(path: Path) -> Iterator[Path]:
    """lab.new.ipynb, lab.new2.ipynb, ... for a notebook; bank.py.new, ... for a file that must not be loaded."""
    for number in count(1):
        label = "new" if number == 1 else f"new{number}"
        yield path.with_name(
            f"{path.stem}.{label}.ipynb" if path.suffix == ".ipynb" else f"{path.name}.{label}"
        )


def fetch_newest() -> str:
    """Download the course's history, which changes no file of the student's, and return its newest commit."""
    if not (ROOT / ".git").exists():
        raise UpdateError(
            f"This folder is not a git clone, so it cannot update itself.\nInstead, {WITHOUT_GIT}"
        )
    if shutil.which("git") is None:
        raise UpdateError(f"Updating needs git, which was not found.\nInstall git, or {WITHOUT_GIT}")
    git("rev-parse", "HEAD", advice="git cannot read this clone.")
    git(
        "rev-parse",
        "@{upstream}",
        advice="This clone does not follow a branch of the course, so there is nowhere to update from.\n"
        "If you left the branch main, run: git switch main\n"
        "If you are on it, run: git branch --set-upstream-to origin/main",
    )
    git("fetch", advice="Could not download the course. Check your internet connection, then try again.")
    return git("rev-parse", "@{upstream}")


def refuse_unfinished_merge() -> None:
    merging = (ROOT / git("rev-parse", "--git-path", "MERGE_HEAD")).exists()
    if merging or git("ls-files", "--unmerged"):
        raise UpdateError(
            "A `git pull` or `git stash pop` stopped halfway here, and may have left a notebook unreadable.\n"
            "docs/install.md says how to get your version back, under 'Updating'. Then update again."
        )


def refuse_local_commits(shared: str) -> None:
    if shared != git("rev-parse", "HEAD"):
        raise UpdateError(
            "This clone has commits that the course does not have, and an update will not merge them.\n"
            "These commands keep them on a branch and change none of your files. Then update again.\n"
            f"    git branch my-work-{git('rev-parse', '--short', 'HEAD')}\n"
            f"    git reset {shared[:12]}"
        )


def refuse_to_lose_staged_work(published: dict[str, set[str]]) -> None:
    """The update resets git's staging area, which may hold the only copy of a version of a file."""
    for name, blob in changes("diff", "--cached"):
        is_deleted = set(blob) == {"0"}
        if not (is_deleted or blob in published[name] or holds(ROOT / name, {blob})):
            raise UpdateError(
                f"You ran `git add` on {name} and changed it afterwards. An update would lose the added version.\n"
                "If you need only the file as it is now, run `git reset`, which changes no file. Then update again."
            )


def update_files(newest: str, published: dict[str, set[str]]) -> Outcome:
    old_files, new_files = files_in("HEAD"), files_in(newest)
    # Not only the files that differ: an interrupted update may have left a version from between the two.
    touched = history(f"HEAD..{newest}")
    outcome = Outcome()
    for name in sorted(touched.keys() - new_files.keys()):
        if holds(ROOT / name, published[name]):
            remove(ROOT / name)
            outcome.removed += 1
        elif name in old_files and os.path.lexists(ROOT / name):
            outcome.left_the_course.append(name)
    for name in sorted(touched.keys() & new_files.keys()):
        path, version = ROOT / name, new_files[name]
        if may_replace(path, published[name]):
            write(path, version)
            outcome.updated += 1
        elif version != old_files.get(name):
            beside = next(other for other in names_beside(path) if may_replace(other, published[name]))
            write(beside, version)
            outcome.put_beside[name] = beside
    return outcome


def report(outcome: Outcome) -> None:
    print(f"Files that you had not changed: {outcome.updated} updated or added, {outcome.removed} removed.")
    if outcome.put_beside:
        print("\nYou changed or saved these files, so they stay as they are. The new version is beside each:")
    for name, beside in outcome.put_beside.items():
        print(f"    {name}  (new version: {beside.name})")
    if any(not name.endswith((".ipynb", ".md")) for name in outcome.put_beside):
        print("The course may need the new version of its code. To use one, rename it to replace yours.")
    if outcome.left_the_course:
        print("\nThese files are no longer part of the course. You changed them, so they stay:")
    for name in outcome.left_the_course:
        print(f"    {name}")
    print("\nThe course is up to date. If JupyterLab is open, stop it. Then run: python start.py")


def update() -> None:
    newest = fetch_newest()
    refuse_unfinished_merge()
    shared = git(
        "merge-base", "HEAD", newest, advice=f"The course has a new history. To update, {WITHOUT_GIT}"
    )
    if shared == newest:
        print("The course is already up to date.")
        return
    refuse_local_commits(shared)
    published = history(newest)
    refuse_to_lose_staged_work(published)
    outcome = update_files(newest, published)
    # Last, so that an interrupted update is done again. A mixed reset changes no file outside .git.
    git("reset", "--quiet", "--mixed", newest, "--")
    report(outcome)


def main(words: list[str]) -> int:
    if words:
        print(__doc__)
        return 0 if words[0] in ("-h", "--help") else 2
    try:
        update()
    except UpdateError as error:
        print(f"{error}\nYour own files are unchanged.", file=sys.stderr)
        return 1
    except OSError as error:
        print(
            f"{error}\nYour own files are unchanged. Fix this, then update again to finish.", file=sys.stderr
        )
        return 1
    except KeyboardInterrupt:
        print("\nStopped. Your own files are unchanged. Update again to finish.", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
