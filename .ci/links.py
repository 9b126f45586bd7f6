"""Follows every link of the manual, and every mention of one of its pages in the source."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from common import ROOT, run
from pages import FENCED, all_pages

LINK = re.compile(r"\]\(([^)]*)\)")
CODE = re.compile(r"`[^`\n]*`")
MENTION = re.compile(r"\bdocs/[\w/-]+\.md\b")


def prose(page: Path) -> str:
    return FENCED.sub("", page.read_text())


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page: Path) -> Iterator[tuple[str, Path, str]]:
    """Each link as it is written, with the file and the heading that it means."""
    for link in LINK.findall(CODE.sub("", prose(page))):
        name, _, anchor = link.partition("#")
        yield link, (page.parent / name).resolve() if name else page, anchor


def faults() -> Iterator[str]:
    linked: set[Path] = set()
    for page in all_pages():
        for link, target, anchor in links(page):
            if not (target.is_relative_to(ROOT) and target.exists()):
                yield f"{page}: the link {link} leads to no file of the project"
            elif anchor and anchor not in anchors(target):
                yield f"{page}: the link {link} leads to no heading"
            elif target != page:
                linked.add(target)
    for path in sorted(ROOT.glob("docs/**/*.*")):
        if path not in linked:
            yield f"{path}: no link leads here"
    for name in run("git", "-C", ROOT, "grep", "-I", "-l", "--untracked", "docs/").splitlines():
        for mention in MENTION.findall((ROOT / name).read_text()):
            if not (ROOT / mention).is_file():
                yield f"{name}: there is no {mention}"


if __name__ == "__main__":
    if found := list(faults()):
        sys.exit("\n".join(found))
    print(f"{sum(len(list(links(page))) for page in all_pages())} links on {len(all_pages())} pages hold")
