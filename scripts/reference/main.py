"""Write docs/reference-c.md and docs/reference-python.md, or check that they are current."""

import argparse
import importlib
import sys
from pathlib import Path

import c_page
import python_page

ROOT = Path(__file__).resolve().parents[2]


def main() -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a page is out of date")
    check = parser.parse_args().check

    # The pages describe this tree, even if another version of the package is installed.
    sys.path.insert(0, str(ROOT / "bindings/python"))
    pages = {
        "docs/reference-c.md": c_page.render(ROOT),
        "docs/reference-python.md": python_page.render(importlib.import_module("corral")),
    }
    stale = [name for name, text in pages.items() if not (ROOT / name).exists() or (ROOT / name).read_text() != text]
    for name in stale:
        if check:
            print(f"{name} is out of date: run `make reference`", file=sys.stderr)
        else:
            (ROOT / name).write_text(pages[name])
    return 1 if check and stale else 0


if __name__ == "__main__":
    sys.exit(main())
