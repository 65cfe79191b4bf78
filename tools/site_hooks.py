"""MkDocs hooks, so that pages which read well in the checkout also make a whole site.

The README becomes the home page, and a file of the checkout that a page links to is copied into the site.
"""

import posixpath
import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
HOME = "index.md"
_LINK = re.compile(r"(?<=\]\()[^)#:]+(?=[)#])")


def _in_checkout(link: str, page: str) -> str:
    folder = "" if page == HOME else posixpath.dirname(f"docs/{page}")
    return posixpath.normpath(posixpath.join(folder, link))


def _in_site(path: str) -> str:
    return HOME if path == "README.md" else path.removeprefix("docs/") if path.startswith("docs/") else f"files/{path}"


def _linked_files(files: Files) -> Iterator[str]:
    for page in files.documentation_pages():
        yield from (_in_checkout(link, page.src_uri) for link in _LINK.findall(page.content_string))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    files.append(File.generated(config, HOME, abs_src_path=str(ROOT / "README.md")))
    for path in sorted(set(_linked_files(files))):
        if _in_site(path).startswith("files/") and (ROOT / path).is_file():
            files.append(File.generated(config, _in_site(path), abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    source = page.file.src_uri

    def moved(link: re.Match[str]) -> str:
        return posixpath.relpath(_in_site(_in_checkout(link[0], source)), posixpath.dirname(source) or ".")

    return _LINK.sub(moved, markdown)
