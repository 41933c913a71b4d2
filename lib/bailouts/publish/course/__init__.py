"""A course made from the book: syllabus, notebooks, slides and problem sets.

What is taught lies in ``data/course/``. This package only lays it out.
"""
