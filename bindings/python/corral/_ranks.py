"""The all-reduce of a problem that is spread over the ranks of an mpi4py communicator."""

import ctypes
from typing import Any

from corral._abi import AllreduceFn
from corral._errors import InputError, optional_module


class Ranks:
    """A communicator as the core's hook. An exception cannot cross the core, so it waits here."""

    def __init__(self, comm: Any) -> None:
        self._mpi = optional_module("mpi4py.MPI", "comm")
        if not isinstance(comm, self._mpi.Intracomm) or comm == self._mpi.COMM_NULL:
            raise InputError(f"comm must be an mpi4py intracommunicator such as MPI.COMM_WORLD, not {comm!r}")
        self._comm = comm
        self._failure: BaseException | None = None

    def hook(self) -> Any:
        """Return a corral_allreduce_fn, which the caller must keep alive."""
        return AllreduceFn(self._allreduce)

    def take_failure(self) -> BaseException | None:
        failure, self._failure = self._failure, None
        return failure

    def _allreduce(self, sums: Any, sum_count: int, maxima: Any, max_count: int, _data: Any) -> int:
        try:
            mpi = self._mpi
            parts = (sums, sum_count, mpi.SUM), (maxima, max_count, mpi.MAX)
            mpi.Request.Waitall(
                [self._comm.Iallreduce(mpi.IN_PLACE, [_memory(at, n), mpi.DOUBLE], op) for at, n, op in parts if n]
            )
        except BaseException as error:
            self._failure = error
            return 1
        return 0


def as_ranks(comm: Any) -> Ranks | None:
    """Convert the argument comm."""
    return None if comm is None else Ranks(comm)


def _memory(pointer: Any, count: int) -> Any:
    return (ctypes.c_double * count).from_address(ctypes.addressof(pointer.contents))
