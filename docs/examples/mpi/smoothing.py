"""Non-negative smoothing of a noisy signal that is spread over ranks: mpiexec -n 4 python smoothing.py."""

import numpy as np
from mpi4py import MPI

import corral

comm = MPI.COMM_WORLD
left = comm.rank - 1 if comm.rank > 0 else MPI.PROC_NULL
right = comm.rank + 1 if comm.rank + 1 < comm.size else MPI.PROC_NULL
times = np.array_split(np.linspace(0, 20, 100_000), comm.size)[comm.rank]
signal = np.sin(times) + np.random.default_rng(comm.rank).normal(0, 0.3, times.size)
STIFFNESS = 20.0


def misfit(x):
    before, after = x[:1].copy(), x[-1:].copy()  # at the two ends these stay as they are
    comm.Sendrecv(x[-1:], right, recvbuf=before, source=left)
    comm.Sendrecv(x[:1], left, recvbuf=after, source=right)
    jumps = np.diff(x, prepend=before, append=after)
    mine = np.sum((x - signal) ** 2) / 2 + STIFFNESS * np.sum(jumps[1:] ** 2) / 2
    return comm.allreduce(mine), x - signal - STIFFNESS * np.diff(jumps)


result = corral.minimize(misfit, np.zeros(times.size), jac=True, bounds=(0, None), comm=comm)
if comm.rank == 0:
    print(result.message)
raise SystemExit(not result.success)
