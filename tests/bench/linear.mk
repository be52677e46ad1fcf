# Linear constraints, beside SciPy's SLSQP and Debian's Ipopt. LINEAR_FLAGS passes on the options of
# linear.py, such as --problems and --scale.

.PHONY: bench-linear
bench: bench-linear

bench-linear: $(CORRAL) $(PYTHON_TOOLS)
	@scripts/install-debian-packages coinor-libipopt-dev
	$(BENCH_PYTHON) tests/bench/linear.py $(LINEAR_FLAGS)
