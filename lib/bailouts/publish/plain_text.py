"""MyST prose rewritten as the Markdown that plain JupyterLab shows."""

import ast
import posixpath
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from bailouts.chapters.source import Source
from bailouts.publish.labels import Labels, kind_of

# Lines that mark a solution's extent. They never reach a notebook.
SOLUTION_START, SOLUTION_END = "\0solution", "\0end"

_FENCE = re.compile(r"( *)(`{3,}|:{3,})(?:\{([\w:-]+)\})? *(.*)")
_ROLE = re.compile(r"\{([a-z][\w:]*)\}`([^`]+)`|(`+).+?\3", re.DOTALL)
_EQUATION = re.compile(r"\s*\$\$ *\(([\w:.-]+)\)")


class Block(NamedTuple):
    """A directive. Prose has no directive's name, and a plain fence has the name ``verbatim``."""

    directive: str
    argument: str
    label: str
    options: dict[str, str]
    body: str


@dataclass
class Prose:
    """Turns the Markdown cells of one page, in order, into plain Markdown."""

    page: Source
    labels: Labels
    glued: dict[str, Any]
    # The figures that the code cell just above shows, and that prose need not show again.
    just_shown: set[str] = field(default_factory=set)
    # The file that a mention of another page links to, by the page's name.
    links: Mapping[str, str] = field(default_factory=dict)
    cited: set[str] = field(default_factory=set)

    def convert(self, text: str) -> str:
        """Plain Markdown for a stretch of MyST."""
        return re.sub(r"\n{3,}", "\n\n", "\n".join(map(self._block, blocks(text))))

    def _block(self, block: Block) -> str:
        if block.directive == "verbatim":
            return block.body
        return f"\n{self._directive(block)}\n" if block.directive else self._inline(block.body)

    def _directive(self, block: Block) -> str:
        name, argument, label, options, text = block
        title = " ".join(self.labels.numbers.get(label, (kind_of(name),)))
        if name == "include":
            return self.convert((self.page.path.parent / argument).read_text("utf-8"))
        if name == "bibliography":
            self.cited.update(self.labels.works)
            return ""
        if name == "eval-rst":
            return "*The HTML edition shows the docstrings here. In a notebook, use `help`.*"
        if name == "math":
            return self._inline("\n".join(["$$", text, f"$$ ({label})" if label else "$$"]))
        if name in ("code", "code-block"):
            return "\n".join([f"```{argument}", text, "```"])
        if name in ("tableofcontents", "toctree", "index", "exercise-end", "audit-end", "fold-end"):
            return ""
        if name == "solution-end":
            return SOLUTION_END
        body = self.convert(text).strip()
        if name in ("solution", "solution-start"):
            solution = f"{SOLUTION_START}\n**Solution to {self._name(argument)}**\n\n{body}"
            return solution + (f"\n{SOLUTION_END}" if name == "solution" else "")
        if name in ("glue:figure", "glue", "glue:any"):
            shown = self._glued_block(argument, options.get("alt", ""))
            return f"{shown}\n\n**{title}** {body}" if body else shown
        if name == "glue:table":
            return f"**{title}** {body}\n\n{self._glued_block(argument, '')}"
        if name == "table":
            return f"**{title}** {self._inline(argument)}\n\n{body}"
        if name == "prf:proof":
            return f"*Proof.*\n\n{body}\n\n∎"
        if argument:
            heading = self._inline(argument)
            untitled = ("admonition", "dropdown", "fold-start")
            title = heading if name in untitled else f"{title} ({heading})"
        return f"**{title}**\n\n{body}"

    def _glued_block(self, key: str, alt: str) -> str:
        data = self.glued.get(key, {})
        if key in self.just_shown:
            return ""
        if "image/png" in data:
            # Some viewers, Colab among them, do not draw a cell's attachments.
            pixels = "".join(data["image/png"].split())
            return f"![{re.sub(r'[][$]', '', alt)}](data:image/png;base64,{pixels})"
        return re.sub(r"\n\s*", "", data.get("text/html", "")) or data.get("text/plain", "")

    def _inline(self, text: str) -> str:
        text = re.sub(r"^\([\w:.-]+\)= *$|^% .*$", "", text, flags=re.MULTILINE)
        text = _EQUATION.sub(lambda found: f" \\tag{{{self._number(found[1])}}}\n$$", text)
        return _ROLE.sub(lambda role: self._role(role[1], role[2]) if role[1] else role[0], text)

    def _role(self, role: str, content: str) -> str:
        if role.startswith("glue"):
            key, _, style = content.split("::")[-1].partition(":")
            text = self.glued.get(key, {}).get("text/plain")
            return key if text is None else _formatted(text, style)
        if role.startswith("cite"):
            return self._citation(role, content)
        if role == "eq":
            return self._linked(f"({self._number(content)})", self.labels.homes.get(content, ""))
        if role == "term":
            return content.partition(" <")[0]
        if role == "math":
            return f"${content}$"
        if role not in ("doc", "ref", "numref", "prf:ref"):
            return f"`{content}`"
        worded = re.fullmatch(r"(.+?)\s*<(.+)>", content, re.DOTALL)
        target = worded[2] if worded else content
        home = page_named(target, self.page) if role == "doc" else self.labels.homes.get(target, "")
        if worded:
            words = re.sub(r"%s|\{number\}", self._number(target), worded[1])
        else:
            words = (
                f"*{self.labels.titles.get(home, home)}*" if role == "doc" else self._name(target)
            )
        return self._linked(words, home)

    def _linked(self, words: str, home: str) -> str:
        elsewhere = home != self.page.name and home in self.links
        return f"[{words}]({self.links[home]})" if elsewhere else words

    def _citation(self, role: str, content: str) -> str:
        keys = [key.strip() for key in re.sub(r"\{.*?\}", "", content).split(",")]
        known = [key for key in keys if key in self.labels.works]
        self.cited.update(known)
        works = [(self.labels.authors(key), self.labels.year(key)) for key in known]
        if role.startswith(("cite:t", "cite:ct")):
            return "; ".join(f"{authors} ({year})" for authors, year in works)
        if role.startswith("cite:author"):
            return "; ".join(authors for authors, _ in works)
        return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"

    def _number(self, label: str) -> str:
        return self.labels.numbers.get(label, ("", label))[1]

    def _name(self, label: str) -> str:
        if label in self.labels.numbers:
            return " ".join(self.labels.numbers[label])
        return f"*{self.labels.headings.get(label, label)}*"


def page_named(target: str, page: Source) -> str:
    """The name of the page that a ``doc`` role on ``page`` points to."""
    path = posixpath.join("/book", posixpath.dirname(page.name), target)
    return posixpath.normpath(path).removeprefix("/book/")


def blocks(text: str) -> Iterator[Block]:
    """The outermost directives of some MyST, and the prose between them, in order."""
    lines, start = text.split("\n"), 0
    while (at := _next_fence(lines, start)) < len(lines):
        yield Block("", "", "", {}, "\n".join(lines[start:at]))
        indent, marks, directive, argument = _FENCE.fullmatch(lines[at]).groups()  # type: ignore[union-attr]
        end = next((i for i in range(at + 1, len(lines)) if _closes(lines[i], marks)), len(lines))
        if directive:
            options, body = _options([line.removeprefix(indent) for line in lines[at + 1 : end]])
            label = options.get("label") or options.get("name", "")
            yield Block(directive, argument, label, options, "\n".join(body))
        else:
            yield Block("verbatim", "", "", {}, "\n".join(lines[at : end + 1]))
        start = end + 1
    yield Block("", "", "", {}, "\n".join(lines[start:]))


def _options(lines: list[str]) -> tuple[dict[str, str], list[str]]:
    options = {}
    while lines and (option := re.fullmatch(r":([\w-]+): *(.*)", lines[0])):
        options[option[1]] = option[2]
        lines = lines[1:]
    return options, lines


def _next_fence(lines: list[str], start: int) -> int:
    return next((i for i in range(start, len(lines)) if _FENCE.fullmatch(lines[i])), len(lines))


def _closes(line: str, marks: str) -> bool:
    return line.strip().startswith(marks) and not line.strip().strip(marks[0])


def _formatted(text: str, style: str) -> str:
    value = ast.literal_eval(text) if text not in ("nan", "inf", "-inf") else float(text)
    return format(int(value) if style.endswith("d") else value, style)
