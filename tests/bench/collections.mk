# Public collections of test problems, which are not in this repository. docs/performance.md says where they are.
#
#     make bench-cutest S2MPJ=../S2MPJ CUTEST_FLAGS='--classes linear --derivatives gradients --all-methods'
#     make bench-cutest S2MPJ=../S2MPJ CUTEST_FLAGS='--published --update-docs'
#     make bench-maros-meszaros DATA=../data MAROS_MESZAROS_FLAGS='--problems QAFIRO HS21'
#
# --help lists the other flags.

.PHONY: bench-cutest bench-maros-meszaros test-bench
test: test-bench

S2MPJ_CHECKOUT = '$(or $(S2MPJ),$(error Set S2MPJ to a checkout of S2MPJ))'
QP_FOLDER = '$(or $(DATA),$(error Set DATA to the folder of the .mat files))'

bench-cutest: $(CORRAL) $(PYTHON_TOOLS)
	$(BENCH_PYTHON) tests/bench/cutest.py $(S2MPJ_CHECKOUT) --cache build/bench/cutest $(CUTEST_FLAGS)

bench-maros-meszaros: $(CORRAL) $(VENV)/peers-installed
	$(BENCH_PYTHON) tests/bench/maros_meszaros.py $(QP_FOLDER) $(MAROS_MESZAROS_FLAGS)

# The benchmarks' own tests, which need neither collection.
test-bench: $(CORRAL) $(PYTHON_TOOLS)
	$(BENCH_PYTHON) -m pytest -q tests/bench
