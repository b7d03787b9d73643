"""Every example in the README and the manual runs, and so does every derivation."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda p: p.name)
def test_the_examples_on_a_page_run(page, tmp_path):
    """A page's blocks run in order, in an empty folder. Its Python blocks share their names."""
    program = [
        code if language == "python" else f"__import__('subprocess').run(['bash', '-ec', {code!r}], check=True)\n"
        for language, code in BLOCK.findall(page.read_text())
    ]
    run([sys.executable, "-c", "".join(program)], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted((ROOT / "derivations").glob("[0-9]*.py")), ids=lambda p: p.name)
def test_a_derivation_runs_and_is_listed(script, tmp_path):
    assert run([sys.executable, script], tmp_path)
    assert script.name in (ROOT / "derivations" / "README.md").read_text()


@pytest.mark.parametrize("page", [*PAGES, ROOT / "derivations" / "README.md"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text)
    assert [target for target in targets if not (page.parent / target).exists()] == []
