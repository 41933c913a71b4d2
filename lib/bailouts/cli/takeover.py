"""A Sphinx extension that makes a plain ``jupyter-book build .`` do what ``bailouts build`` does.

Left to itself, Jupyter Book would execute each chapter outside the runner, and write pages without
their quoted numbers. The copy of the book that the real build stages does not load this extension.
"""

import os
import sys
from pathlib import Path
from typing import Any


def _hand_over(app: Any) -> None:
    from bailouts.cli import main

    root, html = Path(app.srcdir), Path(app.outdir)
    contents = root / getattr(app.config, "external_toc_path", "")
    if app.builder.name != "html" or html.name != "html" or contents != root / "_toc.yml":
        sys.exit("Jupyter Book alone cannot make this: use `bailouts build`, or see `bailouts -h`.")
    os.environ["BAILOUTS_BOOK"] = str(root)
    sys.exit(main(["build", "--output", str(html.parent)]))


def setup(app: Any) -> dict[str, bool]:
    """Step in before any other extension has written to the output folder."""
    app.connect("builder-inited", _hand_over, priority=0)
    return {"parallel_read_safe": True}
