"""Every example in the README and the manual prints what is shown, and every derivation runs."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A block of code, and the block of text right after it, which is its output. "..." there stands for anything.
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\n```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)
SEPARATOR = "\x1e"


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {"PATH": path, "COLUMNS": "120", "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-4000:]
    return done.stdout


def mismatches(text, folder):
    """Run a page's blocks in order, in an empty folder. Its Python blocks share their names."""
    examples = EXAMPLE.findall(text)
    blocks = [
        code if language == "python" else f"__import__('subprocess').run(['bash', '-ec', {code!r}], check=True)\n"
        for language, code, _ in examples
    ]
    outputs = run([sys.executable, "-c", f"print(end={SEPARATOR!r})\n".join(blocks)], folder).split(SEPARATOR)
    checker, flags = doctest.OutputChecker(), doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    return [
        f"{code}\nshows\n{shown}\nbut prints\n{printed}"
        for (_, code, shown), printed in zip(examples, outputs, strict=True)
        if shown and not checker.check_output(shown, printed, flags)
    ]


def test_a_wrong_output_would_be_seen(tmp_path):
    page = "```python\nx = 2\n```\n\n```python\nprint(x + 1)\n```\n\n```text\n3\n```\n"
    assert mismatches(page, tmp_path) == []
    assert len(mismatches(page.replace("3", "4"), tmp_path)) == 1


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(p.read_text("utf-8"))], ids=lambda p: p.name)
def test_the_examples_on_a_page_print_what_it_shows(page, tmp_path):
    wrong = mismatches(page.read_text("utf-8"), tmp_path)
    assert not wrong, "\n".join(wrong)


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted((ROOT / "derivations").glob("[0-9]*.py")), ids=lambda p: p.name)
def test_a_derivation_runs_and_is_listed(script, tmp_path):
    assert run([sys.executable, script], tmp_path)
    assert script.name in (ROOT / "derivations" / "README.md").read_text("utf-8")


@pytest.mark.parametrize("page", [*PAGES, ROOT / "derivations" / "README.md"], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    broken = []
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_mathematics_uses_no_macro_that_github_fails_to_render(page):
    assert re.findall(r"\\(?:operatorname|tag)\b", page.read_text("utf-8")) == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
