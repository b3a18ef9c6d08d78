"""Prints what it costs to enter the README's learner, against the time in the learner's own code.

Run it as `python -m benchmarks.entering`, on idle cores and with current published results. Further
arguments go to `pabbench run`, such as `--only 'budget-*'`.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import pabbench

README = Path(__file__).parent.parent / "README.md"


def cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> None:
    learner = README.read_text("utf-8").split("```python\n")[1].split("```")[0]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(learner, "utf-8")
        options = "--plugin", "mine.py", "--add", "mine", "--out", "out", *sys.argv[1:]
        command = sys.executable, "-m", "pabbench", "run", "arena", *options
        before = cpu_seconds_of_children()
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        whole = cpu_seconds_of_children() - before
        totals = pabbench.load(Path(folder, "out")).totals
    own = float(totals.filter(learner="mine")["seconds"].sum())
    print(
        f"The learner took {own:.1f} s, and the command {whole:.1f} s of CPU: {whole / own:.1f}×."
    )


if __name__ == "__main__":
    main()
