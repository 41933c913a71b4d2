"""Each thing that a result can depend on, changed alone, must give a new result."""

import importlib
import sys
import types
import warnings
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bailouts import cached, chapter, solve_many
from bailouts.cache import fingerprint, library, load_source, origins
from bailouts.notices import BookWarning
from toy_book import HEADER, cell

pytestmark = pytest.mark.usefixtures("private_cache")

MODEL = """
from dataclasses import dataclass
import numpy as np

SCALE = 2.0

@dataclass(frozen=True)
class Parameters:
    beta: float = 0.9

    @property
    def rate(self):
        return 1 / self.beta

def inner(x, power=2):
    return [np.exp(SCALE * item) ** power for item in x]

def unused():
    return 1

def solve(p=Parameters()):
    '''Words.'''
    return inner([p.rate])
"""


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("SCALE = 2.0", "SCALE = 2.5", True),
        ("np.exp", "np.log", True),
        ("power=2", "power=3", True),
        ("1 / self", "2 / self", True),
        ("= 0.9", "= 0.8", True),
        ("return 1\n", "return 2\n", False),
        ("Words.", "Other words.", False),
        ("def inner", "# A comment.\n\n\ndef inner", False),
    ],
)
def test_a_key_follows_the_code_that_is_reached(old, new, matters):
    before, after = load_source(MODEL), load_source(MODEL.replace(old, new))
    assert (fingerprint(before.solve) != fingerprint(after.solve)) == matters


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("lambda a, b: a + b", "lambda a, b: a - b"),
        ("lambda a, b: b", "lambda a, *b: b"),
        ("np.zeros(2)", "np.zeros((1, 2))"),
        ("np.zeros(2)", "np.zeros(2, int)"),
        ("np.float32(0.5)", "0.5"),
        ("{1, 2}", "{1, 3}"),
        ("[1]", "(1,)"),
        ("Point(1)", "Point(2)"),
        ("compiled(lambda: 0)", "compiled(lambda: 0, fastmath=True)"),
        ("reads.note", "reads.changed"),
        ("sympy.Symbol('x')", "sympy.Symbol('x', positive=True)"),
    ],
)
def test_things_that_differ_in_one_respect_have_different_keys(one, other):
    code = "import sympy\nfrom bailouts.cache import compiled, reads\n"
    names = session(code + "@dataclasses.dataclass\nclass Point: x: int")
    first, again, second = (fingerprint(eval(text, names)) for text in (one, one, other))
    assert first == again != second


def test_each_argument_has_its_own_result():
    solve = cached(lambda x, start=None: x)
    assert [solve(1), solve(2), *solve_many(solve, [1, 2])] == [1, 2, 1, 2]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("BAILOUTS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield tmp_path
    sys.modules.pop("mine", None)


PREAMBLE = """
import dataclasses, enum, functools, os, pathlib, numpy as np, pandas as pd
from bailouts import cached, chapter
from bailouts.paths import data_file
"""


def session(code):
    """The globals of a notebook that has run ``code``."""
    names = {"__name__": "__main__"}
    exec(PREAMBLE + code, names)
    return names


def change_the_world(folder, value):
    (folder / "data").mkdir(exist_ok=True)
    for name in ("data/x.txt", "x.txt", f"data/{value}.csv"):
        (folder / name).write_text(str(value))
    equation = f"def equation():\n    return {value}\ndef other():\n    return 0"
    (folder / "mine.py").write_text(equation)
    (folder / "mine.md").write_text(HEADER + cell(equation, "model"))
    outer = "from bailouts import chapter\ninner = chapter('mine.md')"
    (folder / "outer.md").write_text(HEADER + cell(outer, "model"))
    (folder / "via.md").write_text(
        HEADER + cell("def f():\n    import mine\n    return mine.equation()", "model")
    )
    importlib.invalidate_caches()
    sys.modules.pop("mine", None)


# In each, f() gives V, which is 1 and then 2. The files say the same as V.
INGREDIENTS = {
    "constant": "def f(): return V",
    "global": "x = V\ndef f(): return x",
    "default": "def f(x=V): return x",
    "keyword default": "def f(*, x=V): return x",
    "closure": "f = (lambda x: lambda: x)(V)",
    "partial": "f = functools.partial(abs, V)",
    "array": "x = np.array([V])\ndef f(): return x[0]",
    "mask": "x = np.ma.array([1, 1], mask=[0, V == 1])\ndef f(): return x.sum()",
    "attrs": "x = pd.Series([0])\nx.attrs['v'] = V\ndef f(): return x.attrs['v']",
    "query": "x = V\ndef f(): return len(pd.DataFrame({'a': [1, 2]}).query('a <= @x'))",
    "method": "class A:\n  def g(self): return V\nclass B(A): pass\ndef f(): return B().g()",
    "instance": "class A: pass\na = A()\na.x = V\ndef f(): return a.x",
    "beyond fields": (
        "@dataclasses.dataclass\nclass A: y: int = 0\na = A()\na.x = V\ndef f(): return a.x"
    ),
    "dict subclass": "class A(dict):\n  def g(self): return V\na = A()\ndef f(): return a.g()",
    "enum": "class A(enum.Enum):\n  x = 0\n  def g(self): return V\na = A.x\ndef f(): return a.g()",
    "function attribute": "def g(): return g.x\ng.x = V\ndef f(): return g()",
    "attribute of a cached": "@cached\ndef g(): return g.x\ng.x = V\ndef f(): return g()",
    "singledispatch": (
        "g = functools.singledispatch(abs)\ng.register(int, lambda x: V)\ndef f(): return g(0)"
    ),
    "decorator": "@np.errstate(all='ignore')\ndef g(): return V\ndef f(): return g()",
    "class as decorator": (
        "class A:\n"
        "  def __init__(self, g): functools.update_wrapper(self, g)\n"
        "  def __call__(self): return V\n"
        "g = A(abs)\n"
        "def f(): return g()"
    ),
    "chapter": "m = chapter('mine.md')\ndef f(): return m.equation()",
    "chapter in the body": "def f(): return chapter('mine.md').equation()",
    "chapter of a chapter": "def f(): return chapter('outer.md').inner.equation()",
    "module of a chapter": "import mine\ndef f(): return chapter('via.md').f()",
    "handed on": (
        "m = chapter('mine.md')\ndef g(m): return m.equation()\ndef f(): return m.other() + g(m)"
    ),
    "getattr": "import mine\ndef f(): return mine.other() + getattr(mine, 'equa' + 'tion')()",
    "import in the body": "def f():\n  import mine\n  return mine.equation()",
    "from in the body": "def f():\n  from mine import equation\n  return equation()",
    "file by name": "def f(): return int(open('x.txt').read())",
    "file by pandas": "def f(): return pd.read_csv('x.txt', header=None).iloc[0, 0]",
    "file by numpy": "def f(): return np.loadtxt(os.path.abspath('x.txt')).item()",
    "file in a thread": (
        "from concurrent.futures import ThreadPoolExecutor as T\n"
        "def f(): return T().submit(np.loadtxt, 'x.txt').result().item()"
    ),
    "file behind a hit": (
        "@cached\ndef g(): return int(open('x.txt').read())\ng()\ndef f(): return g()"
    ),
    "file behind a memo": (
        "@functools.cache\ndef g(): return int(open('x.txt').read())\ng()\ndef f(): return g()"
    ),
    "data file": "def f(): return int(data_file('x.txt').read_text())",
    "file in a folder": "p = pathlib.Path('data')\ndef f(): return int((p / 'x.txt').read_text())",
    "listing": "p = pathlib.Path('data')\ndef f(): return len(list(p.glob('*.csv')))",
    "listing under a bar": (
        "from bailouts.progress import progress\n"
        "def f(): return len(list(progress(pathlib.Path('data').glob('*.csv'), 'Files')))"
    ),
    "package's function": "def f(): return cached(np.loadtxt)('x.txt').item()",
    "presence": "def f(): return 1 + os.path.exists('data/2.csv')",
    "name of a file": "p = pathlib.Path('absent/V')\ndef f(): return int(p.name)",
    "environment": "os.environ['CHOICE'] = 'V'\ndef f(): return int(os.getenv('CHOICE'))",
}

WAYS = {
    "cached": lambda f: cached(lambda: print("miss") or f())(),
    "solve_many": lambda f: solve_many(lambda x, start: print("miss") or f(), [0])[0],
}


@pytest.mark.filterwarnings("error::bailouts.notices.BookWarning")
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", INGREDIENTS)
def test_a_change_is_a_miss_and_no_change_is_a_hit(name, way, folder, monkeypatch, capsys):
    monkeypatch.setenv("BAILOUTS_BOOK", str(folder))
    monkeypatch.setenv("CHOICE", "")
    for value in (1, 2):
        change_the_world(folder, value)
        for printed in ("miss\n", ""):
            assert WAYS[way](session(INGREDIENTS[name].replace("V", str(value)))["f"]) == value
            assert capsys.readouterr().out == printed


UNSEEN = {
    "calls eval": "x = V\ndef f(): return eval('x')",
    "calls globals": "x = V\ndef f(): return globals()['x']",
    "importlib": "import importlib\ndef f(): return importlib.import_module('mine').equation()",
    "sys.modules": "import sys, mine\ndef f(): return sys.modules['mine'].equation()",
    "another program": "import subprocess\ndef f(): return int(subprocess.getoutput('cat x.txt'))",
    "global random": "np.random.seed(V)\ndef f(): return 1 + (np.random.rand() > 0.42)",
    "uses a lock": "import threading\nx = [threading.Lock(), V]\ndef f(): return x[1]",
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("reason", UNSEEN)
def test_what_cannot_be_seen_is_not_cached_and_is_said_once(reason, way, folder):
    with pytest.warns(BookWarning, match=f"is not cached, because .*{reason}") as said:
        for value in (1, 2):
            change_the_world(folder, value)
            assert WAYS[way](session(UNSEEN[reason].replace("V", str(value)))["f"]) == value
    assert len(said) == 1 and not list(folder.glob("cache/*/*.npz"))


def test_a_file_that_a_function_makes_for_itself_is_no_dependency(folder, capsys):
    code = """
import tempfile
def f():
    with tempfile.TemporaryDirectory() as scratch:
        np.savetxt(f"{scratch}/x", [1.0])
        return np.loadtxt(f"{scratch}/x")
"""
    assert [WAYS["cached"](session(code)["f"]) for _ in range(2)] == [1, 1]
    assert capsys.readouterr().out == "miss\n"


def test_a_path_is_keyed_by_the_contents_of_its_file(folder):
    keys = set()
    for value in (1, 2):
        change_the_world(folder, value)
        keys.add(fingerprint(Path("x.txt")))
    assert len(keys) == 2


@pytest.fixture
def fresh_digests():
    def forget():
        for module in (library, origins):
            for memo in filter(lambda f: hasattr(f, "cache_clear"), vars(module).values()):
                memo.cache_clear()

    yield forget
    forget()


@pytest.mark.parametrize("package", origins.NUMERICAL_PACKAGES)
def test_a_key_follows_the_version_of_each_numerical_package(package, fresh_digests, monkeypatch):
    before, version = fingerprint(), importlib.metadata.version
    monkeypatch.setattr(importlib.metadata, "version", lambda n: version(n) + "1" * (n == package))
    fresh_digests()
    assert fingerprint() != before


@pytest.mark.parametrize(
    "code",
    [
        "from bailouts.solvers.roots import roots\ndef f(): return roots",
        "import bailouts\ndef f(): return bailouts.solvers.roots.roots",
        "def f():\n  from bailouts.solvers.scalar import roots",
        "def f():\n  import bailouts.solvers",
    ],
)
def test_a_key_follows_what_the_library_imports(code, fresh_digests, monkeypatch):
    f, name = session(code)["f"], "bailouts.solvers.errors"
    before, digest = fingerprint(f), library.module_digest
    monkeypatch.setattr(library, "module_digest", lambda m: digest(m) + "1" * (m == name))
    fresh_digests()
    assert fingerprint(f) != before


@pytest.mark.parametrize("place", ["site-packages/mine.py", "work/colorsys.py"])
def test_a_user_s_module_counts_wherever_it_lies(place, folder, fresh_digests, monkeypatch):
    file, keys = folder / place, set()
    file.parent.mkdir()
    monkeypatch.syspath_prepend(file.parent)
    for value in (1, 2):
        file.write_text(f"def f(): return {value}")
        monkeypatch.setitem(sys.modules, file.stem, None)
        del sys.modules[file.stem]
        fresh_digests()
        keys.add(fingerprint(importlib.import_module(file.stem).f))
    assert len(keys) == 2


LIVE = """
import numba
from numba.extending import register_jitable
from bailouts.cache import compiled

SCALE = 1.0

@register_jitable
def equation(x):
    return x

@register_jitable
def scaled(x):
    return SCALE * equation(x)

@{}
def loop(x):
    return scaled(x)

@cached
def solve(x):
    return loop(x)
"""


@pytest.mark.parametrize("compiler", ["compiled", "numba.njit"])
def test_an_edit_in_a_live_session_reaches_compiled_code(compiler, folder):
    names = session(LIVE.format(compiler))
    assert names["solve"](1.0) == 1.0
    machine_code = list(names["loop"].overloads.values())
    assert names["solve"](2.0) == 2.0 and list(names["loop"].overloads.values()) == machine_code
    exec("@register_jitable\ndef equation(x):\n    return 3 * x", names)
    assert names["solve"](1.0) == 3.0
    names["SCALE"] = 2.0
    assert names["solve"](1.0) == 6.0
    names["SCALE"] = 1.0
    assert names["solve"](5.0) == 15.0


FORK = """
import functools, pathlib
from dataclasses import dataclass
from bailouts import cached, chapter

SCALE = {scale}

@dataclass(frozen=True)
class Parameters:
    beta: float = {default}

def weight():
    return weight.value
weight.value = {attribute}

@cached
def inner(p):
    import mine
    files = sum(int(file.read_text()) for file in pathlib.Path("quotes").iterdir())
    return [p.beta, SCALE, weight(), mine.x, chapter("base.md").x, files]

def apply(model):
    return model.inner(model.Parameters()) + [{equation}]
"""
PLACES = ("default", "scale", "attribute", "module", "chapter", "file", "equation")


def save_fork(state, prose):
    Path("fork.md").write_text(HEADER + prose + cell(FORK.format(**state), "model"))
    Path("base.md").write_text(HEADER + prose + cell(f"x = {state['chapter']}", "model"))
    Path("quotes").mkdir(exist_ok=True)
    for file in Path("quotes").iterdir():
        file.unlink()
    Path(f"quotes/{state['file'] % 2}").write_text(str(state["file"]))
    sys.modules["mine"] = types.ModuleType("mine")
    sys.modules["mine"].x = state["module"]


def use_fork(x=0, start=None):
    model = chapter("fork.md")
    return model.apply(model)


@settings(max_examples=15)
@given(
    edits=st.lists(st.tuples(st.sampled_from(PLACES), st.integers(0, 2)), min_size=3, max_size=8)
)
def test_random_edits_to_a_fork_never_meet_a_stale_result(edits, tmp_path_factory):
    """The cache is kept between examples, and edits often return to an earlier state."""
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("error", BookWarning)
        patch.chdir(tmp_path_factory.mktemp("fork"))
        patch.setitem(sys.modules, "mine", None)
        state = dict.fromkeys(PLACES, 0)
        for count, (place, value) in enumerate(edits):
            state[place] = value
            save_fork(state, "\nWords.\n" * count)
            truth = list(state.values())
            assert cached(use_fork)() == solve_many(use_fork, [0])[0] == use_fork() == truth
