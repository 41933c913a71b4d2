"""What a run's cells reported, as text for the terminal and as a page that stands alone."""

import re
from collections.abc import Iterable, Mapping
from html import escape
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote

from bailouts.cache.files import write_if_changed

Outputs = Iterable[Iterable[Any]]

_MARK = "bailouts_report"  # as in bailouts.page.results, which is slow to import
_SECTIONS = {
    "estimates": "Estimates",
    "figures": "Figures",
    "notes": "Notes",
    "dropped": "Dropped rows",
}
_STYLE = """
body { font: 1rem/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.6rem } h3 { font-size: 1rem; margin-bottom: .4rem }
h2 { font-size: 1.25rem; margin-top: 2rem; border-bottom: 1px solid #ccc }
.table-scroll { overflow: auto; max-height: 32rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right; border-bottom: 1px solid #e4e4e4 }
td { white-space: nowrap } th:first-child, td:first-child { text-align: left }
thead th { position: sticky; top: 0; background: #f4f4f4 }
figure { margin: 1rem 0 } img { max-width: min(100%, 46rem) }
"""


def _sections(outputs: Outputs, kind: str) -> dict[str, list[str]]:
    marked = [shown for cell in outputs for shown in cell if _MARK in shown.get("metadata", {})]
    found = {
        name: list(dict.fromkeys(s["data"][kind] for s in marked if s["metadata"][_MARK] == name))
        for name in _SECTIONS
    }
    return {name: parts for name, parts in found.items() if parts}


def print_report(outputs: Outputs) -> None:
    """Print the estimates, the notes and the dropped rows, if any were reported."""
    sections = _sections(outputs, "text/plain")
    for name, parts in sections.items():
        if name != "figures":
            body = ("\n" if name == "notes" else "\n\n").join(parts)
            # Text from a user's file must not steer the terminal.
            body = re.sub("[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", body)
            print(f"\n{_SECTIONS[name]}\n{'=' * len(_SECTIONS[name])}\n{body}")
    print(end="\n" * bool(sections), flush=True)


def write_report(
    outputs: Outputs, chapter: str, settings: Mapping[str, Any], notebook: Path, replace: bool
) -> Path | None:
    """Write the page beside the notebook, under a free name unless ``replace``."""
    if not (sections := _sections(outputs, "text/html")):
        return None
    title = escape(f"Your results: {chapter}")
    given = "".join(
        f"<li><code>{escape(f'{name} = {value!r}')}</code></li>" for name, value in settings.items()
    )
    page = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
        *(f"<h2>{_SECTIONS[name]}</h2>{''.join(parts)}" for name, parts in sections.items()),
        f"<h2>Settings</h2><ul>{given}</ul><p>All other settings are the chapter's own. "
        f'The code that ran is in <a href="{quote(notebook.name)}">{escape(notebook.name)}</a>.',
        "</p></body></html>\n",
    ]
    names = (f"{notebook.stem}{f'-{n}' if n > 1 else ''}.html" for n in count(1))
    paths = (notebook.with_name(name) for name in names)
    path = next(p for p in paths if p != notebook and (replace and p.is_file() or not p.exists()))
    write_if_changed(path, "\n".join(page).encode())
    return path
