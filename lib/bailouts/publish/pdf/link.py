"""The pages' link to the PDF. This needs none of the tools that make one."""

import re
import shutil
from pathlib import Path

NAME = "bailouts.pdf"
_CONTENTS = '<div class="sidebar-primary-item"><nav class="bd-links'
_LINK = '<div class="sidebar-primary-item printed-edition"><a href="{}">The book as a PDF</a></div>'


def link_to_pdf(folder: Path) -> None:
    """If ``folder`` has the PDF, copy it among the pages and link to it above their contents."""
    html = folder / "html"
    if not (folder / NAME).is_file():
        return
    shutil.copyfile(folder / NAME, html / NAME)
    for page in html.rglob("*.html"):
        text = page.read_text("utf-8")
        if _CONTENTS in text and not re.search(_LINK.format('[^"]*'), text):
            address = "../" * (len(page.relative_to(html).parts) - 1) + NAME
            page.write_text(text.replace(_CONTENTS, _LINK.format(address) + _CONTENTS, 1), "utf-8")
