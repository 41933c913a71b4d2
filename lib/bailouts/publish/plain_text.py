"""MyST prose rewritten as the Markdown that plain JupyterLab shows."""

import ast
import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from bailouts.chapters.source import Source
from bailouts.publish.labels import Labels, kind_of

# Lines that mark a solution's extent. They never reach a notebook.
SOLUTION_START, SOLUTION_END = "\0solution", "\0end"

_FENCE = re.compile(r"( *)(`{3,}|:{3,})(?:\{([\w:-]+)\})? *(.*)")
_ROLE = re.compile(r"\{([a-z][\w:]*)\}`([^`]+)`|(`+).+?\3", re.DOTALL)
_EQUATION = re.compile(r"\s*\$\$ *\(([\w:.-]+)\)")


@dataclass
class Prose:
    """Turns the Markdown cells of one page, in order, into plain Markdown."""

    page: Source
    labels: Labels
    glued: dict[str, Any]
    # The figures that the code cell just above shows, and that prose need not show again.
    just_shown: set[str] = field(default_factory=set)
    images: dict[str, Any] = field(default_factory=dict)
    cited: set[str] = field(default_factory=set)

    def convert(self, text: str) -> str:
        """Plain Markdown for a stretch of MyST."""
        return re.sub(r"\n{3,}", "\n\n", "\n".join(self._blocks(text.split("\n"))))

    def _blocks(self, lines: list[str]) -> Iterator[str]:
        start = 0
        while (at := _next_fence(lines, start)) < len(lines):
            yield self._inline("\n".join(lines[start:at]))
            indent, marks, directive, argument = _FENCE.fullmatch(lines[at]).groups()  # type: ignore[union-attr]
            closes = (i for i in range(at + 1, len(lines)) if _closes(lines[i], marks))
            end = next(closes, len(lines))
            if directive:
                body = [line.removeprefix(indent) for line in lines[at + 1 : end]]
                yield f"\n{self._directive(directive, argument, body)}\n"
            else:
                yield "\n".join(lines[at : end + 1])
            start = end + 1
        yield self._inline("\n".join(lines[start:]))

    def _directive(self, name: str, argument: str, lines: list[str]) -> str:
        options = {}
        while lines and (option := re.fullmatch(r":([\w-]+): *(.*)", lines[0])):
            options[option[1]] = option[2]
            lines = lines[1:]
        label = options.get("label") or options.get("name", "")
        title = " ".join(self.labels.numbers.get(label, (kind_of(name),)))
        if name == "include":
            return self.convert((self.page.path.parent / argument).read_text("utf-8"))
        if name == "bibliography":
            self.cited.update(self.labels.works)
            return ""
        if name == "eval-rst":
            return "*The HTML edition shows the docstrings here. In a notebook, use `help`.*"
        if name == "math":
            return self._inline("\n".join(["$$", *lines, f"$$ ({label})" if label else "$$"]))
        if name in ("code", "code-block"):
            return "\n".join([f"```{argument}", *lines, "```"])
        if name in ("tableofcontents", "toctree", "index", "exercise-end", "audit-end", "fold-end"):
            return ""
        if name == "solution-end":
            return SOLUTION_END
        body = self.convert("\n".join(lines)).strip()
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
            self.images[f"{key}.png"] = {"image/png": data["image/png"]}
            return f"![{re.sub(r'[][$]', '', alt)}](attachment:{key}.png)"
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
            return f"({self._number(content)})"
        if role == "term":
            return content.partition(" <")[0]
        if role == "math":
            return f"${content}$"
        if role not in ("doc", "ref", "numref", "prf:ref"):
            return f"`{content}`"
        if worded := re.fullmatch(r"(.+?)\s*<(.+)>", content, re.DOTALL):
            return re.sub(r"%s|\{number\}", self._number(worded[2]), worded[1])
        if role == "doc":
            path = posixpath.join("/book", posixpath.dirname(self.page.name), content)
            name = posixpath.normpath(path).removeprefix("/book/")
            return f"*{self.labels.titles.get(name, name)}*"
        return self._name(content)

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


def _next_fence(lines: list[str], start: int) -> int:
    return next((i for i in range(start, len(lines)) if _FENCE.fullmatch(lines[i])), len(lines))


def _closes(line: str, marks: str) -> bool:
    return line.strip().startswith(marks) and not line.strip().strip(marks[0])


def _formatted(text: str, style: str) -> str:
    value = ast.literal_eval(text) if text not in ("nan", "inf", "-inf") else float(text)
    return format(int(value) if style.endswith("d") else value, style)
