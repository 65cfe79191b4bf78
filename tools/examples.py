"""Running a page's examples as its reader would. As a module, it draws the tutorials' pictures again.

`sh` and `python` blocks are run, and a `text` block has lines that the block before it prints. `console` blocks
install things or take long, and are not run. A block whose first line is `# NAME.py` is saved as that file.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def blocks(page: Path) -> list[tuple[str, str]]:
    return re.findall(r"^```(sh|python|text)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run_page(page: Path, folder: Path) -> None:
    for name in "instances", "examples", "results/study":
        shutil.copytree(ROOT / name, folder / name)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, code in blocks(page):
        if language == "text":
            lines = {line.strip() for line in printed.splitlines()}
            assert {line.strip() for line in code.splitlines()} <= lines, f"{code}\nis not in\n{printed}"
        elif saved := re.match(r"# (\w+\.py)\n", code):
            (folder / saved[1]).write_text(code)
        else:
            command = ["bash", "-ec", code] if language == "sh" else [sys.executable, "-c", code]
            result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
            printed = result.stdout + result.stderr
            assert result.returncode == 0 and result.stdout, code + result.stderr


def main() -> None:
    for page in [*sorted((ROOT / "docs" / "tutorials").glob("*.md")), ROOT / "docs" / "uncertain.md"]:
        with tempfile.TemporaryDirectory() as folder:
            run_page(page, Path(folder))
            for picture in re.findall(r"\]\(([\w-]+\.png)\)", page.read_text()):
                shutil.copy(Path(folder, picture), page.parent)


if __name__ == "__main__":
    main()
