# Nonlinear equalities: the time of an iteration of sqp beside SLSQP's, and optimal control with sparse
# derivatives. CONTROL_FLAGS passes on the options of control.py. For example:
#
#     make bench-control CONTROL_FLAGS='-n 1e6 --horizon 0'

.PHONY: bench-sqp bench-control
bench: bench-sqp

bench-sqp: $(CORRAL) $(PYTHON_TOOLS)
	$(BENCH_PYTHON) tests/bench/sqp_speed.py

bench-control: $(CORRAL) $(PYTHON_TOOLS)
	$(BENCH_PYTHON) tests/bench/control.py $(CONTROL_FLAGS)
