"""The whole book in order, and Typst's run over it."""

import tempfile
from importlib.resources import files
from pathlib import Path

import matplotlib
import typst
import yaml

from bailouts import __version__
from bailouts.cache.files import write_if_changed
from bailouts.errors import BookError
from bailouts.paths import book_root
from bailouts.publish.pdf import pages
from bailouts.publish.pdf.markup import Writer
from bailouts.publish.pdf.references import INDEX, References
from bailouts.publish.pdf.subjects import subject_index
from bailouts.publish.pdf.syntax import string

_DESIGN = ("book.typ", "code.tmTheme")
_FONT_PACKAGES = ("fontpkg_source_serif_4", "font_source_sans_pro", "fontpkg_inconsolata")


def write_pdf(html: Path, output: Path) -> None:
    """Print the pages that a whole build left in ``html``."""
    front, parts = pages.read(html, pages.FRONT_PAGE), pages.parts(html)
    back = [pages.read(html, name) for name in pages.BACK_MATTER]
    references = References([front, *(page for part in parts.values() for page in part), *back])
    needed = {"mark.svg": (book_root() / "book" / "_static" / "mark.svg").read_bytes()}

    def chapter(page: pages.Page, title: str = "") -> str:
        writer = Writer(page, html, references)
        text = writer.write()
        needed.update(writer.pictures)
        return _chapter(page.name, page.number, title or page.title, text)

    source = ['#import "book.typ": *', _opening(), chapter(front, "Preface"), "#show: main-matter"]
    for number, (title, chapters) in enumerate(parts.items(), 1):
        source += [f"#part({number}, {string(title)})", *map(chapter, chapters)]
    source += [*map(chapter, back), _chapter(INDEX, "", "Index", subject_index(html, references))]
    write_if_changed(output, typeset("\n\n".join(source), needed))


def typeset(source: str, needed: dict[str, bytes]) -> bytes:
    """Run Typst with the book's fonts and no others, so that every machine gives the same pages."""
    fonts = [str(files(package) / "files") for package in _FONT_PACKAGES]
    fonts.append(str(Path(matplotlib.get_data_path(), "fonts", "ttf")))
    design = {name: (files(__package__) / name).read_bytes() for name in _DESIGN}
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (design | needed | {"main.typ": source.encode()}).items():
            Path(folder, name).write_bytes(content)
        try:
            pdf, warnings = typst.compile_with_warnings(
                str(Path(folder, "main.typ")), font_paths=[*fonts], ignore_system_fonts=True
            )
        except typst.TypstError as error:
            raise BookError(f"Typst stopped:\n{error.diagnostic[:4000]}") from None
    if warnings:
        raise BookError("The PDF has faults:\n" + "\n".join(w.message for w in warnings))
    assert isinstance(pdf, bytes)
    return pdf


def _opening() -> str:
    config = yaml.safe_load((book_root() / "_config.yml").read_text("utf-8"))
    title, _, subtitle = config["title"].partition(": ")
    facts = (title, subtitle, config["author"], config["copyright"], __version__)
    return f"#show: book.with({', '.join(string(str(fact)) for fact in facts)})"


def _chapter(name: str, number: str, title: str, text: str) -> str:
    return f"#chapter({string(f'{name}#')}, {string(number)}, {string(title)})[\n{text}\n]"
