"""The manual's pages, and their fenced blocks."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

from common import ROOT

FENCED = re.compile(r"^```(\S*)[^\n]*\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@dataclass
class Block:
    language: str
    code: str
    place: str  # the page and the line, for messages


def all_pages() -> list[Path]:
    return [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def chosen_pages() -> list[Path]:
    """Those on the command line, or else all."""
    return [Path(name).resolve() for name in sys.argv[1:]] or all_pages()


def fenced_blocks(page: Path) -> list[Block]:
    text = page.read_text()
    return [Block(found[1], found[2], f"{page}:{len(text[:found.start()].splitlines()) + 1}")
            for found in FENCED.finditer(text)]
