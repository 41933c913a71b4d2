"""Bailouts: Guarantees, Bank Risk and Capital Regulation."""

from bailouts.publish.loader import chapter

__all__ = ["chapter"]
