"""Folds around stretches of prose and cells, and labels for folded code."""

from typing import Any

from docutils import nodes
from sphinx.transforms import SphinxTransform
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

_LOG = logging.getLogger(__name__)
_SETTINGS = "The settings of this chapter"


class Fold(nodes.General, nodes.Element):
    """A summary, and what opens beneath it."""


class Summary(nodes.Part, nodes.TextElement):
    """The line that stands for a closed fold."""


class _End(nodes.Element):
    pass


class _StartFold(SphinxDirective):
    required_arguments = 1
    final_argument_whitespace = True
    has_content = True

    def run(self) -> list[nodes.Node]:
        title, messages = self.state.inline_text(self.arguments[0], self.lineno)
        kind = self.name.removesuffix("-start")
        fold = Fold("", Summary("", "", *title), classes=list({"fold": 0, kind: 0}), kind=kind)
        self.set_source_info(fold)
        self.state.nested_parse(self.content, self.content_offset, fold)
        return [fold, *messages]


class _EndFold(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        end = _End(kind=self.name.removesuffix("-end"))
        self.set_source_info(end)
        return [end]


class _FillFolds(SphinxTransform):
    default_priority = 9

    def apply(self, **options: Any) -> None:
        for fold in reversed(list(self.document.findall(Fold))):
            siblings, first = fold.parent.children, fold.parent.index(fold) + 1
            ends = [at for at in range(first, len(siblings)) if isinstance(siblings[at], _End)]
            if not ends or siblings[ends[0]]["kind"] != fold["kind"]:
                _LOG.warning("No %s-end before the next heading", fold["kind"], location=fold)
                continue
            inside = siblings[first : ends[0]]
            del siblings[first : ends[0] + 1]
            fold.extend(inside)
        for end in list(self.document.findall(_End)):
            _LOG.warning("%s-end closes nothing in its section", end["kind"], location=end)
            end.parent.remove(end)


class _LabelCode(SphinxTransform):
    """A folded cell takes its label from the comment that opens it."""

    default_priority = 100

    def apply(self, **options: Any) -> None:
        for cell in self.document.findall(nodes.container):
            if cell.get("nb_element") != "cell_code" or not cell.children:
                continue
            if cell[0].get("nb_element") != "cell_code_source":
                continue
            opening = cell[0].astext().partition("\n")[0]
            if "tag_parameters" in cell["classes"]:
                cell["hide_mode"], label = "input", _SETTINGS
            elif cell.get("hide_mode") in ("input", "all") and opening.startswith("# "):
                label = opening.removeprefix("# ").rstrip(".")
            else:
                continue
            cell["prompt_show"] = cell["prompt_hide"] = label


def register(app: Any) -> None:
    """Add ``audit-start``, ``audit-end``, ``fold-start`` and ``fold-end``."""
    for node, tag in ((Fold, "details"), (Summary, "summary")):
        app.add_node(
            node,
            html=(
                lambda page, node, tag=tag: page.body.append(page.starttag(node, tag, "")),
                lambda page, node, tag=tag: page.body.append(f"</{tag}>\n"),
            ),
        )
    for kind in ("audit", "fold"):
        app.add_directive(f"{kind}-start", _StartFold)
        app.add_directive(f"{kind}-end", _EndFold)
    app.add_transform(_FillFolds)
    app.add_transform(_LabelCode)
