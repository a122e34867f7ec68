"""Runs a page's `sh` and `python` blocks in order: `python -m tests.examples PAGE`. Python blocks share their names."""

import re
import subprocess
import sys
import textwrap
from pathlib import Path

_BLOCK = re.compile(
    r"^(?P<skip> *<!-- not run: \S.*-->\n)?(?P<indent> *)```(?P<language>\w*)\n(?P<code>(?:.*\n)*?)(?P=indent)```$",
    re.MULTILINE,
)


def blocks(page, languages=("sh", "python")):
    """The line number, language and code of each block that is not marked `<!-- not run: reason -->`."""
    text = page.read_text("utf-8")
    return [
        (text.count("\n", 0, block.start("code")) + 1, block["language"], textwrap.dedent(block["code"]))
        for block in _BLOCK.finditer(text)
        if block["language"] in languages and not block["skip"]
    ]


def run(page):
    names = {"__name__": "__main__"}
    for line, language, code in blocks(page):
        print(f"--- {page.name}, line {line}", flush=True)
        if language == "sh":
            subprocess.run(["bash", "-euo", "pipefail", "-c", code], check=True)
        else:
            exec(compile("\n" * (line - 1) + code, str(page), "exec"), names)


if __name__ == "__main__":
    run(Path(sys.argv[1]))
