"""The printed edition: the built pages, set again by Typst.

Starting from the HTML keeps its numbers, citations and computed values. Every piece of text goes
to Typst as a quoted string, so none can be read as markup, and an element or a TeX command with no
printed form is an error, so nothing is dropped in silence.
"""
