"""Turning a traced kernel into machine code for this processor, and running it on all threads."""

import ctypes
import struct
import threading
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np

from bailouts.cache import Store, fingerprint
from bailouts.solvers.lanes.tracing import (
    REAL,
    TRUTH,
    WHOLE,
    Array,
    Number,
    argument,
    lane_count,
    lane_numbers,
    loop,
    trace,
    when,
    where,
)

__all__: list[str] = []

LANES = 8

_KINDS = {np.dtype(float): REAL, np.dtype(np.int64): WHOLE, np.dtype(bool): TRUTH}
_PROTOTYPE = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_int64, ctypes.c_int64)
_LEAST_TO_SHARE = 2000  # Fewer cases take less time than starting threads does.
_LOADED: dict[str, Any] = {}  # Machine code lasts only as long as the engine that loaded it.
_COMPILING = threading.Lock()


@cache
def processor() -> dict[str, str]:
    """The one that numba compiles for. LLVM splits any vector that is too wide for it."""
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    return {
        "cpu": name or llvm.get_host_cpu_name(),
        "features": numba.core.codegen.get_host_cpu_features() if features is None else features,
    }


def machine_code(write: Callable[[str, Number, Number], None], lanes: int) -> int:
    """The address of the function that ``write`` traces. Its own text is its key in the cache."""
    text = trace(write, lanes)
    key = fingerprint(text, processor(), llvm.get_process_triple())
    with _COMPILING:
        if key not in _LOADED:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            target = llvm.Target.from_triple(llvm.get_process_triple())
            machine = target.create_target_machine(**processor(), opt=2, jit=True)
            code = Store("compiled").fetch(key, lambda: _compile(text, machine))
            engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
            engine.add_object_file(llvm.ObjectFileRef.from_data(code.tobytes()))
            engine.finalize_object()
            _LOADED[key] = engine
        return int(_LOADED[key].get_function_address("kernel"))


def _compile(text: str, machine: Any) -> np.ndarray:
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    # Tracing has already inlined, unrolled and vectorised, so the lightest optimisation is enough.
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=1))
    passes.getModulePassManager().run(module, passes)
    return np.frombuffer(machine.emit_object(module), np.uint8)


def _cases(first: Number, last: Number) -> Iterator[Any]:
    for start in loop(first, last, step=lane_count()):
        case = start + lane_numbers()
        with when(case < last):
            yield where(case < last, case, start)


@cache
def _entry(kernel: Any, lanes: int, signature: tuple[Any, ...], fixed: tuple[Any, ...]) -> Any:
    def write(pointer: str, first: Number, last: Number) -> None:
        places, given = iter(range(10**6)), {}
        for name, kind, dimensions in signature:
            given[name] = argument(pointer, next(places), "ptr" if dimensions else kind)
            if dimensions:
                shape = [argument(pointer, next(places), WHOLE) for _ in range(dimensions)]
                given[name] = Array([given[name].name], kind, 1, shape)
        kernel(SimpleNamespace(**given), _cases(first, last), *fixed)

    form = "".join("d" if (kind, n) == (REAL, 0) else "q" * (n + 1) for _, kind, n in signature)
    return _PROTOTYPE(machine_code(write, lanes)), struct.Struct(form)


def run(
    kernel: Callable[..., None], count: int, lanes: int, given: Mapping[str, Any], *fixed: Hashable
) -> None:
    """Run ``kernel(m, cases, *fixed)``, whose loop over ``cases`` goes from 0 to ``count``.

    ``m`` has the arrays and numbers ``given`` as attributes. New ``fixed`` values compile new code,
    and new ``given`` ones do not. No case may read what another writes, so that neither the number
    of threads nor a lane's companions can change its result.
    """
    signature, numbers = [], []
    for name, value in given.items():
        if isinstance(value, np.ndarray):
            if not (value.flags.c_contiguous and value.ndim):
                raise ValueError(f"{name} must be a contiguous array.")
            signature.append((name, _KINDS[value.dtype], value.ndim))
            numbers += [value.ctypes.data, *value.shape]
        else:
            signature.append((name, REAL if isinstance(value, float) else WHOLE, 0))
            numbers.append(value)
    function, form = _entry(kernel, lanes, tuple(signature), fixed)
    packed = form.pack(*numbers)
    if count * LANES < _LEAST_TO_SHARE * lanes or (threads := numba.get_num_threads()) == 1:
        return function(packed, 0, count)  # type: ignore[no-any-return]
    share = lanes * (count // (8 * threads * lanes) + 1)
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(lambda i: function(packed, i, min(i + share, count)), range(0, count, share)))
