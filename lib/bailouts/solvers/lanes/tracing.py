"""Numbers, arrays, branches and loops that write LLVM's assembly language as they are used.

Python's own ``if`` and ``for`` act while a kernel is traced, so they choose and unroll its code.
``when``, ``loop`` and ``leave`` act when it runs. Lanes may part ways there: those that skip a
branch or leave a loop are idle until it ends, and an assignment does not change an idle lane.
"""

import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

__all__: list[str] = []

REAL, WHOLE, TRUTH = "double", "i64", "i1"


class _Function:
    """The text of the function that is being traced."""

    def __init__(self, lanes: int) -> None:
        self.lanes, self.names = lanes, 0
        self.opening: list[str] = []  # Space is set aside here, once, outside every loop.
        self.body: list[str] = []
        self.declarations: dict[str, None] = {}
        self.busy: Any = None  # Which lanes are not idle. With one lane, branches do that job.
        self.loops: list[tuple[str, Any]] = []

    def name(self) -> str:
        self.names += 1
        return f"v{self.names}"


_TRACED: ContextVar[_Function] = ContextVar("traced")


def trace(write: Callable[[str, "Number", "Number"], None], lanes: int) -> str:
    """The text of ``kernel(pointer, first, last)``, whose body is what ``write`` does."""
    token = _TRACED.set(function := _Function(lanes))
    try:
        function.busy = Variable(True) if lanes > 1 else None
        write("%pointer", Number(WHOLE, 1, "%first"), Number(WHOLE, 1, "%last"))
    finally:
        _TRACED.reset(token)
    head = ["define void @kernel(ptr %pointer, i64 %first, i64 %last) nounwind {"]
    head += ["%nowhere = alloca i64", *function.opening]
    return "\n".join([*function.declarations, *head, *function.body, "ret void", "}"])


def _write(text: str) -> None:
    _TRACED.get().body.append(text)


def _result(text: str, opening: bool = False) -> str:
    function = _TRACED.get()
    name = f"%{function.name()}"
    (function.opening if opening else function.body).append(f"{name} = {text}")
    return name


def _type(kind: str, size: int) -> str:
    return kind if size == 1 else f"<{size} x {kind}>"


def _operator(real: str, whole: str, compares: bool = False, reflected: bool = False) -> Any:
    def apply(left: Any, right: Any) -> "Number":
        a, b = alike(*((right, left) if reflected else (left, right)), real=not whole)
        name = _result(f"{real if a.kind == REAL else whole} {a}, {b.name}")
        return Number(TRUTH if compares else a.kind, a.size, name)

    return apply


def _both_ways(real: str, whole: str) -> tuple[Any, Any]:
    return _operator(real, whole), _operator(real, whole, reflected=True)


class Number:
    """A real, a whole number or a truth: one that all lanes share, or a vector of ``size``."""

    def __init__(self, kind: str, size: int, name: str) -> None:
        self.kind, self.size, self._name = kind, size, name

    @property
    def name(self) -> str:
        return self._name

    def __str__(self) -> str:
        return f"{_type(self.kind, self.size)} {self.name}"

    def __bool__(self) -> bool:
        raise TypeError("A traced number has no value yet: use `where`, `when` or `leave`.")

    # A product may be fused with a sum. Nothing else is rearranged.
    __add__, __radd__ = _both_ways("fadd contract", "add")
    __sub__, __rsub__ = _both_ways("fsub contract", "sub")
    __mul__, __rmul__ = _both_ways("fmul contract", "mul")
    __truediv__, __rtruediv__ = _both_ways("fdiv", "")
    __floordiv__ = _operator("", "udiv")
    __lshift__, __rshift__ = _operator("", "shl"), _operator("", "ashr")
    __and__, __or__, __xor__ = (_operator("", name) for name in ("and", "or", "xor"))
    __lt__, __gt__ = (_operator(f"fcmp o{how}", f"icmp s{how}", True) for how in ("lt", "gt"))
    __le__, __ge__ = (_operator(f"fcmp o{how}", f"icmp s{how}", True) for how in ("le", "ge"))
    __eq__, __ne__ = _operator("fcmp oeq", "icmp eq", True), _operator("fcmp une", "icmp ne", True)

    def __neg__(self) -> Any:
        return self * -1

    def __invert__(self) -> Any:
        return self ^ True

    def __abs__(self) -> Any:
        return call("llvm.fabs", self)

    def bits_as(self, kind: str) -> Any:
        """The same 64 bits, read as another kind."""
        return Number(kind, self.size, _result(f"bitcast {self} to {_type(kind, self.size)}"))

    def lane(self, number: int) -> Any:
        if self.size == 1:
            return self
        return Number(self.kind, 1, _result(f"extractelement {self}, i32 {number}"))


def _kind(value: Any) -> str:
    if isinstance(value, Number):
        return value.kind
    return TRUTH if isinstance(value, bool) else WHOLE if isinstance(value, int) else REAL


def _convert(value: Any, kind: str, size: int) -> Number:
    if not isinstance(value, Number):
        text = "0x" + struct.pack(">d", value).hex() if kind == REAL else str(int(value))
        return Number(kind, size, text if size == 1 else f"splat ({kind} {text})")
    name = value.name
    if value.kind != kind:
        how = "zext" if kind == WHOLE else "uitofp" if value.kind == TRUTH else "sitofp"
        name = _result(f"{how} {_type(value.kind, value.size)} {name} to {_type(kind, value.size)}")
    if value.size != size:
        vector, zeros = _type(kind, size), f"<{size} x i32> zeroinitializer"
        name = _result(f"insertelement {vector} poison, {_type(kind, value.size)} {name}, i32 0")
        name = _result(f"shufflevector {vector} {name}, {vector} poison, {zeros}")
    return Number(kind, size, name)


def alike(*values: Any, real: bool = False) -> list[Any]:
    """Traced or plain numbers, as traced ones of a single kind and size."""
    kind = REAL if real else min(map(_kind, values), key=[REAL, WHOLE, TRUTH].index)
    size = max(getattr(value, "size", 1) for value in values)
    return [_convert(value, kind, size) for value in values]


def call(function: str, *arguments: Any) -> Any:
    """One of LLVM's own functions of reals or, for shared numbers, one of the C library's."""
    reals = alike(*arguments, real=True)
    size = reals[0].size
    if function.startswith("llvm."):
        function += f".v{size}f64" if size > 1 else ".f64"
    head, types = f"{_type(REAL, size)} @{function}", ", ".join([_type(REAL, size)] * len(reals))
    _TRACED.get().declarations[f"declare {head}({types}) nounwind willreturn memory(none)"] = None
    return Number(REAL, size, _result(f"call {head}({', '.join(map(str, reals))})"))


def call_kernel(address: Number, array: "Array") -> None:
    """Give ``array`` to the machine code at ``address``, which works on idle lanes too."""
    function = _result(f"inttoptr {address} to ptr")
    _write(f"call void {function}(ptr {array.pointers[0]}, i64 0, i64 0)")


def where(condition: Number, if_true: Any, if_false: Any) -> Any:
    a, b = alike(if_true, if_false)
    size = max(condition.size, a.size)
    a, b = _convert(a, a.kind, size), _convert(b, a.kind, size)
    return Number(a.kind, size, _result(f"select {condition}, {a}, {b}"))


def clip(value: Any, low: Any, high: Any) -> Any:
    """The nearest number from ``low`` to ``high``. NaN stays NaN."""
    return where(value < low, low, where(value > high, high, value))


def lane_count() -> int:
    return _TRACED.get().lanes


def lane_numbers() -> Any:
    numbers = ", ".join(f"i64 {lane}" for lane in range(lane_count()))
    return Number(WHOLE, lane_count(), f"<{numbers}>" if lane_count() > 1 else "0")


class Array:
    """Memory in C order, with ``size`` numbers in each element. Indices are not checked.

    An index that differs between lanes gives each lane a pointer of its own. It must be valid in
    idle lanes too. Slices and iteration need lengths that are known while tracing.
    """

    def __init__(self, pointers: Sequence[str], kind: str, size: int, shape: Sequence[Any]) -> None:
        self.pointers, self.kind, self.size, self.shape = pointers, kind, size, tuple(shape)

    def __len__(self) -> int:
        return int(self.shape[0])

    def __iter__(self) -> Iterator[Any]:
        return (self[k] for k in range(len(self)))

    def shifted(self, offset: Any, shape: Sequence[Any] = ()) -> "Array":
        """The array of this shape that starts ``offset`` elements further on."""
        (offset,) = alike(offset)
        element, own = _type(self.kind, self.size), self.pointers
        pointers = [
            _result(f"getelementptr {element}, ptr {own[lane % len(own)]}, {offset.lane(lane)}")
            for lane in range(max(len(own), offset.size))
        ]
        return Array(pointers, self.kind, self.size, shape)

    def _part(self, index: Any) -> "Array":
        if isinstance(index, slice):
            start, stop = index.start or 0, len(self) if index.stop is None else index.stop
            return self.shifted(start, [stop - start])
        indices, offset = index if isinstance(index, tuple) else (index,), 0
        for axis, length in enumerate(self.shape):
            offset = offset * length if axis else 0
            offset += indices[axis] if axis < len(indices) else 0
        return self.shifted(offset, self.shape[len(indices) :])

    def __getitem__(self, index: Any) -> Any:
        part = self._part(index)
        return part if part.shape else part.read(part.size)

    def __setitem__(self, index: Any, value: Any) -> None:
        part = self._part(index)
        if part.shape:
            for k in range(len(part)):
                part[k] = value[k]
            return
        busy, size = _TRACED.get().busy, max(part.size, len(part.pointers))
        value = _convert(value, part.kind, size)
        if len(part.pointers) == 1:
            return part.write(where(busy, value, part.read(size)) if size > 1 else value)
        for lane, pointer in enumerate(part.pointers):
            target = _result(f"select {busy.lane(lane)}, ptr {pointer}, ptr %nowhere")
            _write(f"store {value.lane(lane)}, ptr {target}")

    def read(self, count: int) -> Any:
        """The first ``count`` numbers as a vector or, with a pointer in each lane, one of each."""
        load = f"load {_type(self.kind, count)}, ptr {{}}, align {1 if self.kind == TRUTH else 8}"
        if len(self.pointers) == 1:
            return Number(self.kind, count, _result(load.format(self.pointers[0])))
        vector = Number(self.kind, len(self.pointers), "poison")
        for lane, pointer in enumerate(self.pointers):
            number = f"{self.kind} {_result(load.format(pointer))}"
            name = _result(f"insertelement {vector}, {number}, i32 {lane}")
            vector = Number(self.kind, vector.size, name)
        return vector

    def prefetch(self) -> None:
        """Start to bring the first element into the cache. It need not exist."""
        _TRACED.get().declarations["declare void @llvm.prefetch.p0(ptr, i32, i32, i32)"] = None
        for pointer in self.pointers:
            _write(f"call void @llvm.prefetch.p0(ptr {pointer}, i32 0, i32 2, i32 1)")

    def write(self, vector: Number) -> None:
        """Overwrite the first numbers with a vector, idle lanes and all."""
        _write(f"store {vector}, ptr {self.pointers[0]}, align {1 if self.kind == TRUTH else 8}")


def argument(pointer: str, place: int, kind: str) -> Any:
    """A number, or with the kind "ptr" an address, from a list of them at ``pointer``."""
    address = _result(f"getelementptr i64, ptr {pointer}, i64 {place}", opening=True)
    return Number(kind, 1, _result(f"load {kind}, ptr {address}", opening=True))


def scratch(*shape: Any, shared: bool = False) -> Array:
    """An array of reals that each lane has a copy of, or that all share. It starts with no values.

    Each length is a plain number or an argument of the kernel.
    """
    size, count = 1 if shared else lane_count(), "1"
    for length in shape:
        count = _result(f"mul {_convert(length, WHOLE, 1)}, {count}", opening=True)
    pointer = _result(f"alloca {_type(REAL, size)}, i64 {count}, align 64", opening=True)
    return Array([pointer], REAL, size, shape)


class Variable(Number):
    """A number that can be changed. ``+variable`` is the value that it has at the time."""

    def __init__(self, value: Any, shared: bool = False) -> None:
        self.kind, self.size = _kind(value), 1 if shared else lane_count()
        pointer = _result(f"alloca {_type(self.kind, self.size)}, align 64", opening=True)
        self.cell = Array([pointer], self.kind, self.size, ())
        self.overwrite(value)

    def __pos__(self) -> Any:
        return self.cell.read(self.size)

    @property
    def name(self) -> str:
        return str((+self).name)

    def set(self, value: Any) -> None:
        self.cell[()] = value

    def overwrite(self, value: Any) -> None:
        """Set idle lanes too, which is quicker where they do not matter."""
        self.cell.write(_convert(value, self.kind, self.size))


def _go_on_if(condition: Number, otherwise: str, rare: bool = False) -> None:
    """Carry on if the condition holds in any lane, and otherwise jump to a label."""
    name, onward = condition.name, _TRACED.get().name()
    if (size := condition.size) > 1:
        bits = _result(f"bitcast <{size} x i1> {name} to i{size}")
        name = _result(f"icmp ne i{size} {bits}, 0")
    odds = ', !prof !{!"branch_weights", i32 1, i32 1000}' if rare else ""
    _write(f"br i1 {name}, label %{onward}, label %{otherwise}{odds}\n{onward}:")


@contextmanager
def when(condition: Number, rare: bool = False) -> Iterator[None]:
    """Run a block in the lanes where the condition holds. If there are none, it is skipped."""
    function = _TRACED.get()
    outer, end = function.busy, function.name()
    if condition.size > 1:
        condition = function.busy = Variable(condition & outer)
    _go_on_if(condition, end, rare)
    yield
    function.busy = outer
    _write(f"br label %{end}\n{end}:")


def loop(*limits: Any, step: int = 1) -> Iterator[Any]:
    """Count as ``range(stop)`` or ``range(start, stop)`` does. The lanes share the limits."""
    function, (start, stop) = _TRACED.get(), (0, *limits)[-2:]
    outer, top, end = function.busy, function.name(), function.name()
    function.busy = None if outer is None else Variable(outer)
    function.loops.append((end, function.busy))
    counter = Variable(start, shared=True)
    _write(f"br label %{top}\n{top}:")
    _go_on_if(counter < stop, end)
    yield +counter
    counter.set(counter + step)
    _write(f"br label %{top}\n{end}:")
    function.busy = outer
    function.loops.pop()


def leave(condition: Number) -> None:
    """Break out of the innermost loop, in the lanes where the condition holds."""
    end, busy = _TRACED.get().loops[-1]
    if busy is not _TRACED.get().busy:
        raise TypeError("`leave` cannot stand inside `when`: join the two conditions.")
    if condition.size > 1:
        busy.overwrite(busy & ~condition)
    _go_on_if(busy if condition.size > 1 else ~condition, end)
