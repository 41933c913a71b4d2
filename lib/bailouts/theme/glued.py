"""Directives that place a cell's table or sliders in the prose, with a number and a caption."""

import re
from html import escape
from typing import Any

from docutils import nodes
from docutils.parsers.rst import directives
from myst_nb.core.variables import RetrievalError
from myst_nb.ext.glue.directives import PasteFigureDirective
from myst_nb.ext.glue.utils import glue_warning, retrieve_glue_data
from myst_nb.ext.utils import DirectiveBase

_TABLE = re.compile(r'<div class="table-scroll ?([^"]*)"><table[^>]*>(.*)</table></div>', re.DOTALL)


class _Table(DirectiveBase):
    required_arguments = 1
    has_content = True
    option_spec = {"name": directives.unchanged}  # noqa: RUF012

    def run(self) -> list[nodes.Node]:
        key = self.arguments[0]
        try:
            glued = _TABLE.fullmatch(
                retrieve_glue_data(self.document, key).data.get("text/html", "")
            )
        except RetrievalError as error:
            return [glue_warning(str(error), self.document, self.line)]
        caption = nodes.Element()
        self.state.nested_parse(self.content, self.content_offset, caption)
        if not glued or len(caption) != 1:
            fault = f"glue:table needs table(..., name={key!r}) and a caption of one paragraph."
            return [glue_warning(fault, self.document, self.line)]
        table = nodes.table(
            "",
            nodes.title(caption[0].rawsource, "", *caption[0].children),
            nodes.raw("", glued[2], format="html"),
            classes=["book-table", "dataframe", *glued[1].split()],
        )
        self.set_source_info(table)
        self.add_name(table)
        return [table]


class _Figure(PasteFigureDirective):
    """MyST-NB gives alt text only to an image, and a figure with sliders is not one."""

    def run(self) -> list[nodes.Node]:
        placed = super().run()
        described = f'aria-label="{escape(self.options.get("alt", ""))}"'
        for raw in placed[0].findall(nodes.raw):
            raw[:] = [nodes.Text(raw.astext().replace('aria-label=""', described))]
        return placed


def register(app: Any) -> None:
    """Add ``glue:table``, and extend ``glue:figure``."""
    app.add_directive_to_domain("glue", "table", _Table)
    app.add_directive_to_domain("glue", "figure", _Figure, override=True)
