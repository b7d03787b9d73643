"""Draw the README's picture by running the README's own example."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

examples = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
(example,) = (code for code in examples if "loss.png" in code)
with tempfile.TemporaryDirectory() as folder:
    subprocess.run([sys.executable, "-c", example], cwd=folder, check=True)
    shutil.copyfile(Path(folder, "loss.png"), ROOT / "docs" / "images" / "readme.png")
