"""The Python examples of docs/export.md, run where some packages cannot be imported."""

import re
import subprocess
import sys
from pathlib import Path

_PAGE = Path(__file__).parents[2] / "docs" / "export.md"


def example(marker):
    """Return the one example that holds `marker`."""
    blocks = re.findall(r"```python\n(.*?)```", _PAGE.read_text(encoding="utf-8"), re.DOTALL)
    (block,) = (block for block in blocks if marker in block)
    return block


def run_without(modules, code, folder, first_path=None):
    """Return what the code prints in a new process."""
    script = folder / "example.py"
    blocking = f"import sys\nsys.modules.update(dict.fromkeys({modules!r}))\n"
    if first_path:
        blocking += f"sys.path.insert(0, {first_path!r})\n"
    script.write_text(blocking + code, encoding="utf-8")
    done = subprocess.run([sys.executable, script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout
