"""How every Numba kernel is compiled and cached."""

import contextlib
import functools
import logging
import pickle
import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event, serialize
from numba.core.runtime import rtsys

from hubsite.errors import InputError
from hubsite.runtime import clock

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and run without the interpreter lock.

    Kernels allocate nothing: their Python callers own the arrays. That lets them be built without
    Numba's reference counting, which would otherwise make threads contend on shared arrays.
    Numba's cache does not notice a change to a kernel that is called from another file, so
    delete the ``__pycache__`` folders after editing one.
    """
    compiled = _compiled(function, _nrt=False)
    _load_without_compiler(compiled)
    return compiled


def inner_kernel(function: Function) -> Function:
    """For the body of a hot loop: its callers get a copy, and keep their rows in registers."""
    return _compiled(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Like `kernel`, for code that is clearer when it makes its own lists and arrays."""
    return _compiled(function)


def _compiled(function: Function, **options: object) -> Function:
    if numba.config.DISABLE_JIT:
        return cast(Function, _refuse)
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        dispatcher: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, numba.njit(**options)(function))
    cache: Any = getattr(dispatcher, "_cache", None)
    if files := getattr(cache, "_cache_file", None):
        cache._cache_file = _CheckedFiles(files)  # noqa: SLF001 (Numba has no public hook)
        cache.save_overload = functools.partial(_despite_full_disk, cache.save_overload)
    return cast(Function, dispatcher)


def check_compiler() -> None:
    if numba.config.DISABLE_JIT:
        _refuse()


def _refuse(*_: object, **__: object) -> None:
    """As plain Python, kernels lack vector instructions, and their integers do not wrap around."""
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but hubsite's kernels only run compiled. Unset that "
        "environment variable, or set it to 0, and start again."
    )


def _despite_full_disk(save: Callable[..., None], *arguments: object) -> None:
    with contextlib.suppress(OSError):
        save(*arguments)


class _CheckedFiles:
    """A kernel's index and data files, in which whatever is damaged counts as absent.

    Numba would run damaged machine code. It also writes the index first, so after a failed write
    that may point to the code of another signature, or of an older source.
    """

    def __init__(self, files: Any) -> None:
        self._files, self._source = files, getattr(files, "_source_stamp", None)
        self.flush = files.flush

    def load(self, key: object) -> object:
        with contextlib.suppress(Exception):  # unpickling garbage can raise anything
            checksum, packed = self._files.load(key)
            if zlib.crc32(packed) == checksum:
                purpose, code = pickle.loads(packed)
                return code if purpose == (self._source, key) else None
        return None

    def save(self, key: object, code: object) -> None:
        packed = serialize.dumps(((self._source, key), code))
        entry = zlib.crc32(packed), packed
        try:
            self._files.save(key, entry)
        except Exception:  # saving begins by reading the index
            self.flush()
            self._files.save(key, entry)


def _load_without_compiler(dispatcher: Any) -> None:
    """Make a cached kernel load without waking the compiler, which takes half a second.

    Numba sets up every typing and lowering rule before it reads its cache. Finished machine code
    needs only the runtime library, and a cache miss still sets up the rest.
    """
    cache: Any = getattr(dispatcher, "_cache", None)
    if (load_finished := getattr(cache, "_load_overload", None)) is None:
        return

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        return load_finished(signature, context)

    cache.load_overload = load


@functools.cache
def _announce(cached: bool) -> None:
    fate = "is cached" if cached else "is repeated until NUMBA_CACHE_DIR names a writable folder"
    logging.getLogger("hubsite").warning(
        "Compiling hubsite's kernels for this machine. It takes some seconds, which no time limit "
        "counts, and %s.",
        fate,
    )


class _CompileNotice(event.Listener):  # type: ignore[misc]
    def on_start(self, compilation: Any) -> None:
        if _is_ours(compilation):
            clock.pause()
            _announce(compilation.data["dispatcher"].stats.cache_path is not None)

    def on_end(self, compilation: Any) -> None:
        if _is_ours(compilation):
            clock.resume()


def _is_ours(compilation: Any) -> bool:
    return str(compilation.data["dispatcher"].py_func.__module__).startswith("hubsite.")


event.register("numba:compile", _CompileNotice())
