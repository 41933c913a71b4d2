"""The pieces of the printed edition, on small pages of their own."""

import importlib.util
import os

import pytest

if not os.environ.get("CI") and not importlib.util.find_spec("typst"):
    pytest.skip("the optional extra `pdf` is not installed", allow_module_level=True)

import pypdfium2

from bailouts.cli import main
from bailouts.errors import BookError
from bailouts.publish.pdf import maths, pages
from bailouts.publish.pdf.edition import typeset
from bailouts.publish.pdf.link import link_to_pdf
from bailouts.publish.pdf.markup import Writer
from bailouts.publish.pdf.references import References
from printed_text import counted, symbols_of


def printed(folder, **bodies):
    """The text of the first of these pages, once set."""
    for number, (name, body) in enumerate(bodies.items(), 1):
        title = f'<h1><span class="section-number">{number}. </span>Title</h1>'
        text = f'<article class="bd-article">{title}{body}</article>'
        (folder / f"{name}.html").write_text(text, "utf-8")
    read = [pages.read(folder, name) for name in bodies]
    references = References(read)
    texts = [f'#anchor("{p.name}#")\n{Writer(p, folder, references).write()}' for p in read]
    pdf = typeset('#import "book.typ": *\n' + "\n#pagebreak()\n".join(texts), {})
    return " ".join(pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_range().split())


@pytest.mark.parametrize(
    "text",
    ["+ banks", "1. banks", "= a", "/ a: b", "a // b /* c", '$5 #x @y *z* _w_ [v] \\n "q" a--b ~'],
)
def test_text_that_looks_like_markup_stays_text(text, tmp_path):
    body = f"<p>{text}</p><table><tr><td>{text}</td></tr></table>"
    assert printed(tmp_path, one=body) == f"{text} {text}"


def test_a_link_says_where_it_leads(tmp_path):
    one = """<p><a href="two.html">Next</a>, <a href="two.html#part">there</a>,
        (<a href="two.html#grid">error</a>), <a href="manual.html">manual</a>,
        <a href="two.html#part">Section 2.1</a>.</p>"""
    two = """<section id="part"><h2><span class="section-number">2.1. </span>Part</h2>
        <details class="fold audit" id="grid"><summary>Grid</summary><p>Out</p></details>
        </section>"""
    said = "Next (chapter 2), there (section 2.1), (error, online), manual (online), Section 2.1."
    assert printed(tmp_path, one=one, two=two) == said


@pytest.mark.parametrize(
    "tex",
    [
        r"\Big\|x\Big\|^2 + \big[a\big]",
        r"\frac12 \tfrac{a,b}{c;d} \sqrt[3]{x}",
        r"\arg\min_{x'} \mathit{Var}(x) \operatorname{sd}",
        r"\underbrace{a-b}_{\text{net, of tax}} \left. y \right|_0",
        r"f=\begin{cases} 1 & x>0 \\ 0 & \text{otherwise} \end{cases}",
        r"\begin{aligned} a &= b && c \\[2pt] &+ \begin{pmatrix} 1 & 2 \end{pmatrix} \end{aligned}",
    ],
)
def test_a_formula_keeps_its_symbols(tex, tmp_path):
    body = f'<div class="math">\\[{tex}\\]</div>'.replace(">0", "&gt;0")
    assert counted(printed(tmp_path, one=body)) == symbols_of(tex)


@pytest.mark.parametrize(
    "tex", [r"\unheardof x", r"\frac{a}{b", r"a}", r"\begin{tikzcd}a\end{tikzcd}"]
)
def test_a_formula_that_cannot_be_printed_is_refused(tex):
    with pytest.raises(BookError, match="in the formula"):
        maths.displayed(tex)


def test_an_element_that_cannot_be_printed_is_refused_with_its_page(tmp_path):
    with pytest.raises(BookError, match="one cannot be printed. <video>"):
        printed(tmp_path, one="<video></video>")


def test_the_pages_link_to_the_pdf_once_and_only_if_it_exists(tmp_path):
    page = tmp_path / "html" / "book" / "page.html"
    page.parent.mkdir(parents=True)
    page.write_text('<div class="sidebar-primary-item"><nav class="bd-links"></nav></div>')
    link_to_pdf(tmp_path)
    assert "pdf" not in page.read_text()
    (tmp_path / "bailouts.pdf").write_bytes(b"%PDF")
    for _ in range(2):
        link_to_pdf(tmp_path)
    assert page.read_text().count('href="../bailouts.pdf"') == 1
    assert (tmp_path / "html" / "bailouts.pdf").read_bytes() == b"%PDF"


def test_the_command_says_what_is_missing(tmp_path, capsys, monkeypatch):
    arguments = ["pdf", "--no-build", "--output", str(tmp_path)]
    assert main(arguments) == 1
    assert "bailouts build" in capsys.readouterr().err
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert main(arguments) == 1
    assert "make pdf" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []
