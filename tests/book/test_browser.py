import pytest

from bailouts.chapters import contents
from browser import visit

PAGES = [f"book/{page.name}.html" for page in contents.pages()] + ["search.html"]


@pytest.mark.parametrize("name", PAGES)
def test_the_page_works_offline_on_a_phone(browser, html, name):
    with visit(browser, html / name) as (_, faults):
        assert faults == []


@pytest.mark.parametrize(
    ("markup", "fault"),
    [
        (r'<span class="math">\(\nosuchmacro\)</span>', "bad TeX"),
        (r'<span class="math">\(x^2^3\)</span>', "bad TeX"),
        (r'<span class="math">\(\frac{1}{2\)</span>', "bad TeX"),
        ('<img src="absent.png">', "missing image"),
        ("<script>absent()</script>", "script error"),
        # The browser's request is caught before it is sent.
        ('<script src="http://127.0.0.1/script.js"></script>', "request to another host"),
        ('<div style="width: 900px">Wide</div>', "too wide"),
        ("<style>[data-theme=dark] p { background: #222 }</style><p>Dim</p>", "faint text: dark"),
    ],
)
def test_the_inspection_finds_a_planted_fault(browser, html, tmp_path, markup, fault):
    mathjax = next(html.glob("_static/**/tex-chtml.js")).as_uri()
    page = tmp_path / "page.html"
    page.write_text(f'<!doctype html><script src="{mathjax}"></script><article>{markup}</article>')
    with visit(browser, page) as (_, faults):
        assert any(found.startswith(fault) for found in faults), faults
