"""Run the asv suite in this environment: `python -m benchmarks [--quick] [--bench PATTERN]`.

Every argument goes to `asv run`. The results are kept in .asv/ under the current
commit, for `asv compare` and `asv publish`.
"""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def asv(*arguments: str) -> int:
    return subprocess.run([sys.executable, "-m", "asv", *arguments], cwd=ROOT).returncode


def main() -> int:
    head = subprocess.run(["git", "rev-parse", "HEAD"], cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if head.returncode:
        return head.returncode
    # asv would stop to ask about a machine that it does not know yet.
    is_known = (Path.home() / ".asv-machine.json").exists()
    return (0 if is_known else asv("machine", "--yes")) or asv(
        "run",
        "--python=same",
        "--show-stderr",
        f"--set-commit-hash={head.stdout.strip()}",
        *sys.argv[1:],
    )


if __name__ == "__main__":
    sys.exit(main())
