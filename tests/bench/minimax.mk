# The minimax methods beside Wiest's tables and SLSQP. MINIMAX_FLAGS='--parts fit' runs one part.

.PHONY: bench-minimax
bench: bench-minimax

bench-minimax: $(CORRAL) $(PYTHON_TOOLS)
	$(BENCH_PYTHON) tests/bench/minimax.py $(MINIMAX_FLAGS)
