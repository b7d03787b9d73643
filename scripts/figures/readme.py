"""Draw the README's picture by running the README's own example."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

example = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[0]
with tempfile.TemporaryDirectory() as folder:
    subprocess.run([sys.executable, "-c", example], cwd=folder, check=True)
    shutil.copyfile(Path(folder, "loss.png"), ROOT / "docs" / "images" / "readme.png")
