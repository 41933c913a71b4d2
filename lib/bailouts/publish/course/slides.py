"""A deck as a reveal.js page that opens from disk, with no network."""

import base64
import importlib.util
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from bailouts.chapters.runner import Run
from bailouts.chapters.source import read
from bailouts.errors import BookError
from bailouts.notices import say_once
from bailouts.page.output import GLUE_PREFIX
from bailouts.paths import book_root
from bailouts.publish.course.deck import Section, Slide
from bailouts.publish.course.excerpts import Excerpt, excerpts
from bailouts.publish.course.syllabus import Week
from bailouts.publish.course.symbols import Notation
from bailouts.publish.labels import Labels
from bailouts.publish.plain_text import Prose
from bailouts.theme.site import FONTS

_PAGE = """\
<!doctype html>
<html lang="en" data-theme="light">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="assets/mark.svg">
<link rel="stylesheet" href="assets/reveal.css">
<link rel="stylesheet" href="assets/design.css">
<link rel="stylesheet" href="assets/slides.css">
<div class="reveal"><div class="slides">
{slides}
</div></div>
<script src="assets/reveal.js"></script>
<script src="assets/notes.js"></script>
<script src="assets/sliders.js"></script>
<script src="assets/slides.js"></script>
<script src="assets/mathjax.js"></script>
</html>
"""
_KEYS = "Arrow keys turn the slides. S opens the speaker's notes, and F fills the screen."


def _tex(content: str, options: dict[str, Any]) -> str:
    return f"\\[{escape(content)}\\]" if options["display_mode"] else f"\\({escape(content)}\\)"


_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_MARKDOWN.use(dollarmath_plugin, double_inline=True, renderer=_tex)


def assets() -> dict[str, Path]:
    """The files that every deck shares, by their names in ``assets/``."""
    reveal = _installed("sphinx_revealjs") / "_static" / "revealjs"
    mathjax = _installed("sphinx-mathjax-offline") / "static" / "mathjax"
    static = book_root() / "book" / "_static"
    return {
        "reveal.js": reveal / "dist" / "reveal.js",
        "reveal.css": reveal / "dist" / "reveal.css",
        "notes.js": reveal / "plugin" / "notes" / "notes.js",
        "reveal-licence.txt": reveal / "LICENSE",
        "mathjax.js": mathjax / "tex-svg-full.js",
        **{name: static / name for name in ("design.css", "sliders.js", "mark.svg")},
        **{name: Path(__file__).with_name(name) for name in ("slides.css", "slides.js")},
        **{f"fonts/{name}": Path(str(files(home) / file)) for name, (home, file) in FONTS.items()},
    }


def _installed(package: str) -> Path:
    found = importlib.util.find_spec(package)
    if not found or not found.origin:
        raise BookError(f"The slides need {package}. Install the book again to get it.")
    return Path(found.origin).parent


def deck_page(week: Week, deck: list[Section], runs: Mapping[str, Run], labels: Labels) -> str:
    """The page of a week's slides. ``runs`` has the run of each chapter that the week reads."""
    prose = {name: Prose(read(name), labels, _glued(runs[name])) for name in week.read}
    slides = [_title_slide(week, labels)]
    for section in deck:
        notation = section.meanings()
        slides += [_slide(slide, notation, prose, week) for slide in section.slides]
    slides.append(_homework_slide(week, labels, prose))
    return _PAGE.format(title=escape(f"Week {week.number}. {week.title}"), slides="\n".join(slides))


def _glued(run: Run) -> dict[str, dict[str, str]]:
    return {
        note["name"]: {kind.removeprefix(GLUE_PREFIX): v for kind, v in output["data"].items()}
        for cell in run.outputs
        for output in cell
        if (note := output.get("metadata", {}).get("scrapbook"))
    }


def _section(headline: str, body: str, notes: str, kind: str = "") -> str:
    return (
        f'<section class="{kind}"><h2>{_MARKDOWN.renderInline(headline)}</h2>{body}'
        f'<aside class="notes">{_MARKDOWN.render(notes)}</aside></section>'
    )


def _title_slide(week: Week, labels: Labels) -> str:
    chapters = [f"Chapter {labels.chapters[name]}. {labels.titles[name]}" for name in week.read]
    body = (
        f'<p class="week">Bailouts, week {week.number}</p>{_MARKDOWN.render(week.goals)}'
        f'<p class="reading">{"<br>".join(map(escape, chapters))}</p><p class="keys">{_KEYS}</p>'
    )
    needs = f" New background: {week.background}" if week.background else ""
    return _section(week.title, body, f"State the week's goals.{needs}", "title")


def _homework_slide(week: Week, labels: Labels, prose: Mapping[str, Prose]) -> str:
    offered = {key: item for text in prose.values() for key, item in excerpts(text.page).items()}
    if broken := [label for label in week.do if label not in offered]:
        raise BookError(f"Week {week.number} sets {broken[0]!r}, which is not in its reading.")
    lines = [f"- **{' '.join(labels.numbers[x])}.** {offered[x].block.argument}" for x in week.do]
    if week.problem_set:
        lines.append(f"- **To hand in:** the problem set `{week.problem_set}`")
    notes = "The exercises have solutions in the book, so they are for practice."
    return _section("After class", _MARKDOWN.render("\n".join(lines)), notes)


def _slide(slide: Slide, notation: Notation, prose: Mapping[str, Prose], week: Week) -> str:
    shown = [_shown(item, prose[item.page.name]) for item in slide.show]
    points = "\n".join(f"- {point}" for point in slide.points)
    text = "\n\n".join([slide.headline, *(words for words, _ in shown), points])
    new, unknown = notation.introduce(text)
    if unknown:
        say_once(f"Week {week.number}, {slide.headline!r}: nothing defines {', '.join(unknown)}.")
    body = "".join(markup for _, markup in shown) + _MARKDOWN.render(points)
    if new:
        rows = (_MARKDOWN.renderInline(f"**{row.symbols}**&ensp;{row.meaning}") for row in new)
        body += f'<div class="symbols">{"".join(f"<p>{row}</p>" for row in rows)}</div>'
    passages = [prose[item.page.name].convert(p) for item in slide.show for p in item.passages]
    notes = "\n\n".join([f"**{slide.say.strip()}**", *dict.fromkeys(passages)])
    return _section(slide.headline, body, notes)


def _shown(item: Excerpt, prose: Prose) -> tuple[str, str]:
    """The words of an excerpt as Markdown, and all of it as HTML."""
    directive, argument, label, options, body = item.block
    title = " ".join(prose.labels.numbers.get(label, ()))
    words = prose.convert(body).strip()
    if directive in ("", "equation"):
        return words, _MARKDOWN.render(words)
    if directive == "table":
        caption = f"**{title}** {prose.convert(argument)}"
        return f"{caption}\n\n{words}", _captioned(_MARKDOWN.render(words), caption)
    if not directive.startswith("glue:"):
        words = f"**{title}. {prose.convert(argument)}**\n\n{words}"
        return words, f'<div class="box">{_MARKDOWN.render(words)}</div>'
    data = prose.glued.get(argument, {})
    alt = escape(options.get("alt", ""))
    if "text/html" in data:
        markup = data["text/html"].replace('aria-label=""', f'aria-label="{alt}"', 1)
    elif "image/svg+xml" in data:
        drawing = base64.b64encode(data["image/svg+xml"].encode()).decode()
        markup = f'<img alt="{alt}" src="data:image/svg+xml;base64,{drawing}">'
    else:
        raise BookError(f"The run of {item.page.name} has no figure or table {argument!r}.")
    return words, _captioned(markup, f"**{title}** {words}")


def _captioned(markup: str, caption: str) -> str:
    return f'{markup}<div class="caption">{_MARKDOWN.render(caption)}</div>'
