# Tables 4.1 and 5.1 of Wiest's thesis, and the time of an iteration beside SLSQP's.

.PHONY: bench-inequality
bench: bench-inequality

bench-inequality: $(CORRAL) $(PYTHON_TOOLS)
	$(BENCH_PYTHON) tests/bench/inequality_tables.py
	$(BENCH_PYTHON) tests/bench/inequality_speed.py
