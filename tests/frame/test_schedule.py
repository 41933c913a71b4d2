import ast
import gc
import time
from types import SimpleNamespace

from bailouts.chapters.runner import Run
from bailouts.chapters.schedule import run_all


class Litter:
    """Garbage whose collection lets another thread run."""

    def __init__(self):
        self.itself = self

    def __del__(self):
        time.sleep(0.001)


def parse_at_depth(depth):
    return parse_at_depth(depth - 1) if depth else ast.parse("x = [1, 2]\n" * 500)


def test_chapters_can_be_parsed_side_by_side_while_garbage_is_collected():
    def run(source):
        for _ in range(20):
            Litter()
            parse_at_depth(source.depth)
        return Run([], {}, {}, 0.0)

    sources = [SimpleNamespace(name=f"depth {depth}", depth=depth) for depth in (0, 7)]
    assert len(run_all(sources, run, jobs=2)) == 2
    assert gc.isenabled()
