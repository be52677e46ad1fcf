# Problems spread over MPI ranks, all on this machine.

MPI_RANKS := 1 2 4
# The variables are Open MPI's: more ranks than cores, shared memory alone, and root in a container.
MPIEXEC := OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_mpi_yield_when_idle=1 \
	OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 timeout 120 mpiexec

.PHONY: mpi-packages test-mpi bench-ranks
test: test-mpi

mpi-packages: debian-packages
	@scripts/install-debian-packages libopenmpi-dev openmpi-bin python3-mpi4py

build/mpi/%: tests/mpi/%.c tests/mpi/wells.c tests/mpi/wells.h include/corral_mpi.h | $(CORRAL) mpi-packages
	@mkdir -p $(@D)
	mpicc -std=c11 $(CFLAGS) $(WARNINGS) -Werror -Iinclude $(filter %.c,$^) -o $@ $(LDFLAGS) $(LINK_CORRAL)

build/mpi/test_ranks_fortran: bindings/fortran/corral_mpi.f90 tests/mpi/test_ranks.f90 $(FORTRAN_MODULES) | $(CORRAL) mpi-packages
	@mkdir -p $(@D)
	mpifort -std=f2018 $(FFLAGS) -Wall -Wextra -Werror -Ibuild/fortran -Jbuild/mpi $^ -o $@ $(LDFLAGS) $(LINK_CORRAL)

test-mpi: build/mpi/test_ranks build/mpi/test_ranks_fortran build/mpi/measure
	export PYTHONPATH=bindings/python OPENBLAS_NUM_THREADS=1 && for ranks in $(MPI_RANKS); do \
		$(MPIEXEC) -n $$ranks build/mpi/test_ranks && \
		$(MPIEXEC) -n $$ranks build/mpi/test_ranks_fortran && \
		$(MPIEXEC) -n $$ranks $(SYSTEM_PYTHON) -m pytest -qq --color=no -x -p no:cacheprovider tests/mpi || exit; \
	done && $(MPIEXEC) -n 2 $(SYSTEM_PYTHON) docs/examples/mpi/smoothing.py

bench-ranks: build/mpi/measure
	@for method in auto astral; do for ranks in $(MPI_RANKS); do $(MPIEXEC) -n $$ranks $< $$method 400000 || exit; done; done
