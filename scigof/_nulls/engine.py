"""The one simulation engine: seeds, batches, workers, progress and failed fits."""

import numbers
import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from scigof._checks import Floats, check_count
from scigof._models.model import Draw, Sampler

_BATCH_VALUES = 2**17
_BATCH_NANOSECONDS = 6e8  # a solver's last steps cost the same for any batch, but Ctrl-C must wait
_HEAP_HINT = 2**21
_VALUES_AT_ONCE = 2**23  # across threads, as each needs some hundred bytes a value
_BATCHES_PER_MAP = 256
_PROGRESS_DELAY = 2.0

Batch = tuple[int, int, int]  # its number, which seeds it; its first replicate; and its size


class Evaluator(Protocol):
    @property
    def cost(self) -> float:
        """Nanoseconds a sample, roughly."""

    def evaluate(self, draw: Draw) -> Floats:
        """Return values by [sample, column]."""


@dataclass(frozen=True)
class _Job:
    """All that a worker needs to run any batch."""

    sampler: Sampler
    evaluator: Evaluator
    seed: np.random.SeedSequence

    def __call__(self, batch: Batch) -> Floats:
        number, first, size = batch
        seed = np.random.SeedSequence(self.seed.entropy, spawn_key=(*self.seed.spawn_key, number))
        rng = np.random.Generator(np.random.SFC64(seed))  # NumPy's fastest
        with np.errstate(all="ignore"):
            values = self.evaluator.evaluate(self.sampler.replicates(rng, first, size))
        return values[~np.isnan(values).any(axis=1)]


class Engine:
    """Runs simulations for one call. Results depend on `rng`, and never on `workers`."""

    def __init__(self, rng: Any = None, workers: Any = None, progress: Any = "auto") -> None:
        if progress not in ("auto", True, False):
            raise ValueError(f"`progress` must be 'auto', True or False, not {progress!r}.")
        if progress == "auto":
            self._delay = _PROGRESS_DELAY if _is_watched() else np.inf
        else:
            self._delay = 0.0 if progress else np.inf
        self._bar_due: float | None = None  # one deadline for all the runs of a study
        self._workers = _checked_workers(workers)
        self.entropy = _entropy(rng)
        # Without a seed any earlier simulation will do, so all such calls share one key.
        self.key = None if rng is None else self.entropy

    def generator(self) -> np.random.Generator:
        """Return a generator that is independent of every batch."""
        return np.random.default_rng(self.entropy)

    def child(self, number: int) -> "Engine":
        """Return an engine for a task of `spread`. Each number but 0 has a stream of its own."""
        # A task on the user's pool must not wait for that pool.
        child = Engine(
            [self.entropy, number], 1 if callable(self._workers) else self._workers, False
        )
        if number == 0:
            child.entropy, child.key = self.entropy, self.key
        return child

    def spread(self, function: Callable[[Any], Any], tasks: list[Any]) -> list[Any]:
        """Run tasks on the user's workers, or in turn: on threads they would fight for the GIL."""
        self._bar_due = self._bar_due or time.monotonic() + self._delay
        done = _map_on(self._workers if callable(self._workers) else map, function, tasks)
        results = []
        with closing(_Progress(self._bar_due, len(tasks))) as progress:
            for result in done:
                results.append(result)
                progress.advance(1)
        return results

    def __reduce__(self) -> tuple[Any, ...]:
        # A task that is sent to a worker takes the seed along, and not the pool.
        return Engine.alone, (self.entropy,)

    @staticmethod
    def alone(entropy: int) -> "Engine":
        """Return a quiet engine of one thread, with the streams of the one that had `entropy`."""
        engine = Engine(0, 1, False)
        engine.entropy = engine.key = entropy
        return engine

    def run(
        self, sampler: Sampler, evaluator: Evaluator, count: int, stream: tuple[int, ...] = ()
    ) -> Floats:
        """Return the values of `count` replicates, less those that failed.

        A `stream` begins with the number of replicates that came before these.
        """
        job = _Job(sampler, evaluator, np.random.SeedSequence(self.entropy, spawn_key=stream))
        # Cheap statistics leave the batches alone, so that they all see the same replicates.
        cost = sampler.cost + (evaluator.cost if evaluator.cost > 2500 * sampler.n else 0)
        largest = max(1, int(min(_BATCH_VALUES / sampler.width, _BATCH_NANOSECONDS / cost)))
        results: list[Floats] = []
        # Once glibc has freed a block this large it keeps smaller ones, instead of returning each
        # batch's arrays to the kernel and faulting them in again, which costs a third of the time.
        np.empty(_HEAP_HINT)
        self._bar_due = self._bar_due or time.monotonic() + self._delay
        sizes = [min(largest, count - first) for first in range(0, count, largest)]
        batches = [(k, sum(stream[:1]) + k * largest, size) for k, size in enumerate(sizes)]
        with (
            closing(_Progress(self._bar_due, count)) as progress,
            closing(self._map(job, batches)) as outcomes,
        ):
            for size, values in zip(sizes, outcomes, strict=True):
                results.append(values)
                progress.advance(size)
        return np.concatenate(results)

    def _map(self, job: _Job, batches: list[Batch]) -> Any:
        if callable(self._workers):
            return _map_on(self._workers, job, batches)
        if self._workers == 1 or len(batches) == 1:
            return (job(batch) for batch in batches)
        return _map_on_threads(
            min(self._workers, max(2, _VALUES_AT_ONCE // job.sampler.width)), job, batches
        )


def _map_on_threads(threads: int, job: _Job, batches: list[Batch]) -> Iterator[Floats]:
    pool = ThreadPoolExecutor(threads, thread_name_prefix="scigof")
    pending: deque[Future[Floats]] = deque()
    try:
        for batch in batches:
            pending.append(pool.submit(job, batch))
            if len(pending) > 4 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _map_on(
    mapper: Callable[..., Iterable[Any]], job: Callable[[Any], Any], batches: list[Any]
) -> Iterator[Any]:
    for first in range(0, len(batches), _BATCHES_PER_MAP):
        for outcome in mapper(job, batches[first : first + _BATCHES_PER_MAP]):
            # A Dask client's map returns futures.
            yield outcome.result() if hasattr(outcome, "result") else outcome


def _checked_workers(workers: Any) -> Any:
    if workers is None or (isinstance(workers, numbers.Integral) and workers == -1):
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if isinstance(workers, numbers.Real):
        return check_count(workers, "workers", 1024)
    mapper = workers if callable(workers) else getattr(workers, "map", None)
    if mapper is None:
        raise TypeError(
            "`workers` must be a number of threads, a map-like callable, an executor or a Dask "
            f"client, not {workers!r}."
        )
    return mapper


def _entropy(rng: Any) -> int:
    if rng is np.random or isinstance(rng, np.random.RandomState):
        return int.from_bytes(rng.bytes(16), "little")
    try:
        return int.from_bytes(np.random.default_rng(rng).bytes(16), "little")
    except (TypeError, ValueError):
        raise TypeError(
            f"`rng` must be None, a non-negative integer or a NumPy generator, not {rng!r}."
        ) from None


def _is_watched() -> bool:
    """Return whether standard error is a terminal or a notebook, and not a log."""
    stream = sys.stderr
    if type(stream).__module__.partition(".")[0] in ("ipykernel", "marimo"):
        return True
    try:
        return bool(stream.isatty())
    except (AttributeError, ValueError):  # there is none, or it is closed
        return False


class _Progress:
    """A tqdm bar that, by default, appears only once a run has proved long."""

    def __init__(self, due: float, total: int) -> None:
        self._due = due
        self._total, self._done = total, 0
        self._bar: Any = None

    def advance(self, count: int) -> None:
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif time.monotonic() >= self._due:
            from tqdm import tqdm

            self._bar = tqdm(total=self._total, initial=self._done, desc="Simulating", leave=False)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
