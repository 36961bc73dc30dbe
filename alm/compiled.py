"""The one home of compiler options, and an exponential and a logarithm that vectorise.

No kernel uses ``fastmath``: it would let results differ between machines. A kernel may call only this
module and kernels in its own folder or below it, because that is what its cache is keyed on.
"""

import hashlib
import inspect
import math
import os
import platform
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from alm.draws import BLOCK

Function = TypeVar("Function", bound=Callable[..., Any])

# NumPy's error model drops the test for division by zero, which would stop loops from vectorising.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, and cache the machine code where that is safe."""
    compiled = numba.njit(**_OPTIONS)(function)
    config: Any = numba.config
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder is not None and not config.DISABLE_JIT:
        previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = previous
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A formula that is compiled into the kernel that calls it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def substitute(function: Function) -> Function:
    """As `inline`, but before LLVM sees the call. Slower to compile; some loops vectorise only this way."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def load_compiler() -> None:
    """Do now the second of loading that the first kernel would wait for: forked workers then share it."""
    cpu_target.target_context.refresh()


def block_record(*names: str, **rows: int) -> np.dtype[Any]:
    """A record whose fields each hold one block of scenarios, or so many ``rows`` of them.

    With the fields at fixed places, the compiler can see that they do not overlap, and turns every loop
    over scenarios into vector instructions.
    """
    shapes = dict.fromkeys(names, (BLOCK,)) | {name: (count, BLOCK) for name, count in rows.items()}
    # A gap after each field: at multiples of 2 kB they would all compete for the same places in the cache.
    ends = np.cumsum([0, *(8 * np.prod(shape) + 192 for shape in shapes.values())]).tolist()
    formats = [(np.float64, shape) for shape in shapes.values()]
    return np.dtype({"names": list(shapes), "formats": formats, "offsets": ends[:-1], "itemsize": ends[-1]})


@cache
def _cache_folder(package: Path) -> Path | None:
    """A private folder on this machine, named after the CPU and the package's compiled sources.

    numba's own cache misses an edit to a callee in another file, and has no lock for machines that
    share a home folder.
    """
    digest = hashlib.sha256(f"{platform.machine()} {binding.get_host_cpu_name()}".encode())
    here = Path(__file__)
    for path in [here, here.with_name("draws.py"), *sorted(package.rglob("*.py"))]:
        source = path.read_bytes()
        if path.parent == here.parent or b"alm.compiled" in source:
            digest.update(source)
    user = os.getuid() if hasattr(os, "getuid") else None
    root = Path(tempfile.gettempdir()) / f"pensionfarm-kernels-{user}"
    folder = root / digest.hexdigest()[:16]
    try:
        root.mkdir(mode=0o700, exist_ok=True)
        status = root.lstat()
        # The cache holds code that we run, so nobody else may have been able to write it.
        if user is not None and (status.st_uid != user or status.st_mode & 0o077):
            return None
        folder.mkdir(exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


@intrinsic
def _fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    real = numba.float64
    return real(real, real, real), lambda context, builder, signature, values: builder.fma(*values)


# ``a * b + c`` rounded once, which gives the same bits on every machine.
multiply_add = cast(Callable[[Any, Any, Any], float], _fused)


@intrinsic
def _sum_of_16(_: Any, values: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        vectors = builder.bitcast(
            builder.gep(data, [arguments[1]]), ir.VectorType(ir.DoubleType(), 4).as_pointer()
        )
        a, b, c, d = (builder.load(builder.gep(vectors, [ir.IntType(32)(n)]), align=8) for n in range(4))
        lanes = builder.fadd(builder.fadd(a, b), builder.fadd(c, d))
        a, b, c, d = (builder.extract_element(lanes, ir.IntType(32)(n)) for n in range(4))
        return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))

    return (numba.float64(values, numba.int64), generate) if values.layout == "C" else None


@inline
def add_up(values: Any, count: int, out: Any) -> None:
    """``out[batch]`` is the sum of that batch's part of the first ``count`` of a block's ``values``.

    The compiler may not reorder a sum, so its vector instructions are spelt out, in one fixed order.
    """
    size = len(values) // len(out)
    for batch in range(len(out)):
        first, end, total = batch * size, min((batch + 1) * size, count), 0.0
        while first + 16 <= end:
            total += _sum_of_16(values, first)  # type: ignore
            first += 16
        for position in range(first, end):
            total += values[position]
        out[batch] = total


@intrinsic
def _power_of_two(_: Any, shifted: Any) -> Any:
    """``2**k`` for ``shifted = k + _ROUNDER``, which holds k in its lowest bits."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integer = context.get_value_type(numba.int64)
        exponent = builder.add(builder.bitcast(values[0], integer), integer(1023))
        return builder.bitcast(builder.shl(exponent, integer(52)), values[0].type)

    return numba.float64(numba.float64), generate


_ROUNDER = 1.5 * 2.0**52
_LN2 = math.log(2)
_LN2_REMAINDER = 2.3190468138462996e-17
_TAYLOR = tuple(1 / math.factorial(power) for power in range(13, -1, -1))


@inline
def exp(x: float) -> float:
    """``e**x`` to within one unit in the last place, for x held to ±708.

    The C library's version is a call that the compiler cannot vectorise. With ``x = k·ln 2 + r`` and
    ``|r| ≤ ½·ln 2``, the result is ``2**k`` times a Taylor series in r.
    """
    x = -708.0 if x < -708.0 else x
    x = 708.0 if x > 708.0 else x
    shifted = multiply_add(x, 1 / _LN2, _ROUNDER)
    k = shifted - _ROUNDER
    r = multiply_add(k, -_LN2_REMAINDER, multiply_add(k, -_LN2, x))
    # Even and odd powers side by side: each step must wait for the one before it.
    odd, even = _TAYLOR[0], _TAYLOR[1]
    for term in range(2, len(_TAYLOR) - 2, 2):
        odd = multiply_add(odd, r * r, _TAYLOR[term])
        even = multiply_add(even, r * r, _TAYLOR[term + 1])
    series = 1 + multiply_add(multiply_add(odd, r, even), r * r, r)
    return series * _power_of_two(shifted)  # type: ignore


@intrinsic
def _split(_: Any, x: Any) -> Any:
    """``(k, m)`` with ``x = 2**k · m`` and m between √½ and √2, for a positive, normal x."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        integer, real = context.get_value_type(numba.int64), values[0].type
        root_half, one = 0x3FE6A09E667F3BCD, 0x3FF0000000000000
        bits = builder.add(builder.bitcast(values[0], integer), integer(one - root_half))
        fraction = builder.add(builder.and_(bits, integer(2**52 - 1)), integer(root_half))
        exponent = builder.or_(builder.lshr(bits, integer(52)), integer(0x4330000000000000))
        k = builder.fsub(builder.bitcast(exponent, real), real(2.0**52 + 1023))
        return context.make_tuple(builder, signature.return_type, [k, builder.bitcast(fraction, real)])

    return numba.types.UniTuple(numba.float64, 2)(numba.float64), generate


_ODD_RECIPROCALS = tuple(1 / power for power in range(21, 0, -2))


@inline
def log(x: float) -> float:
    """``ln x`` for x > 0, by ``ln m = 2·(u + u³/3 + u⁵/5 + …)`` with ``u = (m - 1)/(m + 1)``."""
    k, m = _split(x)  # type: ignore
    u = (m - 1) / (m + 1)
    series = _ODD_RECIPROCALS[0]
    for term in range(1, len(_ODD_RECIPROCALS)):
        series = multiply_add(series, u * u, _ODD_RECIPROCALS[term])
    return multiply_add(k, _LN2, 2 * u * series)
