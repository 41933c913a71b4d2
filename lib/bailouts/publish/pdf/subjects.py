"""The index of subjects, from the site's own."""

import itertools
from pathlib import Path

from bs4 import BeautifulSoup

from bailouts.publish.pdf.pages import article
from bailouts.publish.pdf.references import INDEX, ONLINE, References, target
from bailouts.publish.pdf.syntax import array, string


def subject_index(html: Path, references: References) -> str:
    """Each subject with its printed anchors. Typst finds their pages."""
    anchors: dict[str, list[str]] = {}
    for item in BeautifulSoup(article(html, INDEX), "html.parser").select(".indextable li"):
        heads = [*item.find_parents("li")[::-1], item]
        words = [next(head.stripped_strings) for head in heads]
        # Sphinx files "credit default swap (CDS)" under "credit default swap". Print joins them.
        subject = ", ".join(word for word in words if not word.startswith("("))
        subject = subject[:-1] if subject.endswith("s") and subject[:-1] in anchors else subject
        goals = (target(INDEX, str(a["href"])) for a in item.find_all("a", recursive=False))
        if printed := [goal for goal in goals if references.places.get(goal, ONLINE) != ONLINE]:
            anchors.setdefault(subject, []).extend(printed)
    letters = (
        array(f"({string(subject)}, {array(map(string, anchors[subject]))})" for subject in group)
        for _, group in itertools.groupby(anchors, key=lambda subject: subject[0].lower())
    )
    return f"#subjects({array(letters)})"
