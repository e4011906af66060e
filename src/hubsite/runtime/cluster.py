"""The tasks of `Workers.spread`, on a Dask cluster.

The object that many tasks read, such as the network, is a *resident*: it goes to each Dask worker
once, as a plugin, which also reaches workers that join or restart later. Tasks are pickled with
only a reference to it, and to the `Workers` that they will find there. A `Parcel` is also sent
once, but as data that the tasks depend on, and is let go with the original.
"""

import contextlib
import io
import logging
import math
import pickle
import threading
import time
import uuid
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from functools import cached_property
from typing import Any

from hubsite.errors import InputError
from hubsite.runtime import release
from hubsite.runtime.extras import optional_module
from hubsite.runtime.workers import OutOfTime, Parcel, Workers

distributed = optional_module("distributed", "dask", "Working on a cluster")

_PARCELS_KEPT = 2  # unpacked, on each worker
_CONNECTING, _PARTING = 5.0, 0.5  # seconds
_PATIENCE = 10.0  # seconds for which a cluster may give no answer, or leave tasks without workers
_SENDING = 600.0  # seconds for the largest transfer
_ROLL_CALL, _GLANCE = 1.0, 0.002  # seconds between looks at the workers, and at the tasks


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client for the command, which reports a lost cluster in a sentence of its own."""
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it would add tracebacks
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Start one with `dask scheduler` "
            "and give the address that it prints, or leave out --scheduler."
        ) from None
    try:
        # Workers that were started together with the scheduler may still be on their way.
        with contextlib.suppress(_Lost, OSError):
            _awaited(lambda: client.wait_for_workers(1, _CONNECTING), _PATIENCE, lambda: None)
        yield client
    finally:
        _briefly(client.close)


class _Lost(Exception):
    """The cluster cannot finish the tasks."""


class DaskCluster:
    """While it has no workers, or once it is lost, `map` warns and leaves the tasks to threads."""

    def __init__(self, client: Any) -> None:
        if not isinstance(client, distributed.Client) or client.asynchronous:
            raise InputError(f"client must be a blocking distributed.Client, not {client!r}.")
        if client.status != "running":
            raise InputError("The Dask client is closed. Make a new one, or leave it out.")
        self._client, self._lost, self._warned = client, False, False
        self._residents: dict[int, tuple[object, str]] = {}  # holding them keeps their ids apart
        self._parcels: weakref.WeakKeyDictionary[Parcel, Any] = weakref.WeakKeyDictionary()
        self.slots, self._asked = 0, -math.inf
        with self._fallback():
            self._call_the_roll(lambda: None)

    def close(self) -> None:
        """This also stops the tasks that still run."""
        names = [name for _, name in self._residents.values()]
        _briefly(lambda: [self._client.unregister_worker_plugin(name) for name in names])

    def map(
        self, work: Callable[[Any], Any], tasks: Sequence[Any], resident: object, workers: Workers
    ) -> Iterator[tuple[int, Any]]:
        """The place and outcome of each task that the cluster finishes."""
        if self._lost:
            return
        with self._fallback():
            self._call_the_roll(workers.check_limits)
            if not self.slots:
                return self._warn("The Dask cluster has no workers. Until some join,")
            home = _awaited(lambda: self._home_of(resident), _SENDING, workers.check_limits)
            futures = self._submit(home, work, tasks, resident)
            for place, future in self._as_done(futures, workers):
                yield place, pickle.loads(_awaited(future.result, _SENDING, workers.check_limits))

    @contextlib.contextmanager
    def _fallback(self) -> Iterator[None]:
        try:
            yield
        except OutOfTime:
            raise
        except Exception as error:
            losses = _Lost, OSError, CancelledError, distributed.KilledWorker
            # A closed client raises errors of many kinds.
            if not isinstance(error, losses) and self._client.status == "running":
                raise
            self._lost, self._warned, self.slots = True, False, 0
            cause = "its tasks were cancelled" if isinstance(error, CancelledError) else error
            self._warn(f"The Dask cluster was lost ({cause}), so")

    def _warn(self, cause: str) -> None:
        if not self._warned:
            logging.getLogger("hubsite").warning("%s this machine does the work.", cause)
        self._warned = True

    def _call_the_roll(self, check: Callable[[], None]) -> None:
        if time.perf_counter() > self._asked + _ROLL_CALL:
            self.slots = sum(_awaited(self._client.nthreads, _PATIENCE, check).values())
            self._asked = time.perf_counter()

    def _home_of(self, resident: object) -> str:
        if id(resident) not in self._residents:
            name = f"hubsite-{uuid.uuid4().hex}"
            self._residents[id(resident)] = resident, name
            try:
                self._client.register_plugin(_Home(_packed(resident)), name=name)
            except (ImportError, AttributeError, InputError) as error:
                raise InputError(
                    f"A Dask worker cannot run hubsite {release.VERSION} ({error}). Install "
                    "that release, with the dask extra, for the scheduler and every worker."
                ) from None
        return self._residents[id(resident)][1]

    def _submit(
        self, home: str, work: object, tasks: Sequence[Any], resident: object
    ) -> dict[int, Any]:
        parcels: dict[str, Any] = {}

        def send(parcel: Parcel) -> str:
            if parcel not in self._parcels:
                self._parcels[parcel] = self._upload(_packed(parcel, resident))
            key = str(self._parcels[parcel].key)
            parcels[f"of {key}"] = self._parcels[parcel]  # Dask would replace a bare key
            return f"of {key}"

        shared = self._upload(_packed(work, resident, send))
        with _quietly():
            futures = self._client.map(
                _perform,
                list(map(_packed, tasks)),
                key=[f"hubsite-task-{uuid.uuid4().hex}" for _ in tasks],
                work=shared,
                home=home,
                parcels=parcels,
            )
        return dict(enumerate(futures))

    def _upload(self, packed: bytes) -> Any:
        # Unlike scattered data, an argument stays with the scheduler, which can thus repeat the
        # tasks of a worker that dies.
        with _quietly():
            return self._client.submit(bytes, packed, key=f"hubsite-work-{uuid.uuid4().hex}")

    def _as_done(self, futures: dict[int, Any], workers: Workers) -> Iterator[tuple[int, Any]]:
        staffed = time.perf_counter()
        while True:
            for place in [place for place, future in futures.items() if future.done()]:
                yield place, futures.pop(place)
            if not futures:
                return
            time.sleep(_GLANCE)
            workers.check_limits()
            self._call_the_roll(workers.check_limits)
            staffed = time.perf_counter() if self.slots else staffed
            if time.perf_counter() > staffed + _PATIENCE:
                raise _Lost(f"it has had no workers for {_PATIENCE:g} s")


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def _awaited(call: Callable[[], Any], patience: float, check: Callable[[], None]) -> Any:
    """Dask's own calls would wait for ever on a scheduler that is cut off or frozen."""
    answer: Future[Any] = Future()

    def ask() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=ask, daemon=True).start()
    end = time.perf_counter() + patience
    while not wait([answer], timeout=0.05).done:
        check()
        if time.perf_counter() > end:
            raise _Lost(f"it gave no answer for {patience:g} s")
    return answer.result()


def _briefly(call: Callable[[], object]) -> None:
    """Tidying up must neither hold back a result nor lose it."""
    with contextlib.suppress(Exception, KeyboardInterrupt):
        _awaited(call, _PARTING, lambda: None)


def _packed(
    value: object, resident: object = None, send: Callable[[Parcel], str] | None = None
) -> bytes:
    """Plain pickles also keep arrays writable, which the compiled kernels expect."""

    class Packer(pickle.Pickler):
        def persistent_id(self, part: object) -> str | None:
            if part is resident and resident is not None:
                return "resident"
            if send and isinstance(part, Parcel):
                return send(part)
            return "workers" if isinstance(part, Workers) else None

    stream = io.BytesIO()
    Packer(stream, protocol=5).dump(value)
    return stream.getvalue()


class _Home(distributed.WorkerPlugin):  # type: ignore[misc, name-defined]
    """A resident, on one Dask worker."""

    def __init__(self, packed: bytes) -> None:
        self.packed, self.version = packed, release.VERSION

    def setup(self, worker: Any) -> None:
        if self.version != release.VERSION:
            raise InputError(f"it has {release.VERSION}")
        self.workers = Workers(1)  # Dask's own threads run tasks side by side
        self._opened: dict[str, Parcel] = {}
        self._opening = threading.Lock()

    def teardown(self, worker: Any) -> None:
        self.workers.stop()

    @cached_property
    def resident(self) -> Any:
        return self.unpacked(self.packed)

    def unpacked(self, packed: bytes, parcels: dict[str, bytes] | None = None) -> Any:
        home = self

        class Unpacker(pickle.Unpickler):
            def persistent_load(self, name: str) -> Any:
                if parcels and name in parcels:
                    return home.opened(name, parcels[name])
                return home.workers if name == "workers" else home.resident

        return Unpacker(io.BytesIO(packed)).load()

    def opened(self, name: str, packed: bytes) -> Parcel:
        with self._opening:
            if name not in self._opened:
                self._opened[name] = self.unpacked(packed)
                self._opened = dict(list(self._opened.items())[-_PARCELS_KEPT:])
            return self._opened[name]


def _perform(task: bytes, work: bytes, home: str, parcels: dict[str, bytes]) -> bytes:
    here = distributed.get_worker().plugins[home]
    return _packed(here.unpacked(work, parcels)(here.unpacked(task)))
