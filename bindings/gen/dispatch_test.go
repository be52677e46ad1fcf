package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// copyOfTree copies the sources that the generator reads and writes.
func copyOfTree(t *testing.T) string {
	t.Helper()
	root := t.TempDir()
	for _, folder := range []string{"include", "capi", "core/problem", "bindings/cpp", "bindings/fortran", "bindings/python/corral"} {
		must(t, os.CopyFS(filepath.Join(root, folder), os.DirFS(filepath.Join("../..", folder))))
	}
	return root
}

func readFile(t *testing.T, root, path string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, path))
	must(t, err)
	return string(text)
}

func editFile(t *testing.T, root, path, from, to string) {
	t.Helper()
	text := readFile(t, root, path)
	wantPhrases(t, text, from)
	writeFile(t, filepath.Join(root, path), strings.Replace(text, from, to, 1))
}

func TestCommittedDispatchIsFresh(t *testing.T) {
	must(t, runDispatch("../..", requests, true))
}

func TestTableAndHeaderMustAgree(t *testing.T) {
	for _, edit := range []struct{ from, to, phrase string }{
		{"CORRAL_NEED_C = 128", "CORRAL_NEED_C = 1 << 30", "CORRAL_NEED_C differs"},
		{"CORRAL_NEED_C = 128,", "CORRAL_NEED_C = 128, CORRAL_MORE = 1 << 30,", "CORRAL_MORE is in the header but not in the table"},
		{"const double *v, double *product", "double *v, double *product", "corral_product_fn differs"},
		{"corral_set_progress(", "corral_set_monitor(", "corral_set_progress differs"},
		{"CORRAL_V = 6", "CORRAL_VECTOR = 6", "CORRAL_V, which is not a corral_array"},
	} {
		root := t.TempDir()
		writeFile(t, filepath.Join(root, headerPath), readFile(t, "../..", headerPath))
		editFile(t, root, headerPath, edit.from, edit.to)
		wantError(t, runDispatch(root, requests, false), edit.phrase)
	}
}

func TestEditedDispatchIsStale(t *testing.T) {
	root := copyOfTree(t)
	editFile(t, root, cppPath, "struct Run ", "struct Walk ")
	editFile(t, root, "core/problem/request.go", "= 128", "= 129")
	wantError(t, runDispatch(root, requests, true), cppPath+" is stale", "request.go is stale")
	editFile(t, root, cppPath, cppBegin, "")
	wantError(t, runDispatch(root, requests, false), "comments that mark the generated lines")
}

const trialDeclarations = `
typedef int (*corral_trial_batch_fn)(int64_t n, int64_t count, const double *points, double *values, void *data);
typedef int (*corral_trial_grid_fn)(int64_t n, const double *x, int64_t count, const double *t, double *values, void *data);
corral_error corral_set_trial_batch(corral_solver *solver, corral_trial_batch_fn batch, void *data);
corral_error corral_set_trial_entries(corral_solver *solver, corral_values_fn entries, void *data);
corral_error corral_set_trial_grid(corral_solver *solver, corral_trial_grid_fn grid, void *data);
`

// trialRequests are a batch of points, the entries of a sparse matrix, and values at points t of a continuum.
func trialRequests() table {
	count := size("count", "TRIAL_OUT")
	values := output("values", "TRIAL_OUT", count)
	return table{
		{Name: "TRIAL_BATCH", Bit: 1 << 28, Task: "BATCH", Keyword: "fun", Callback: callback{
			Name: "trial_batch", Type: "corral_trial_batch_fn", Setter: "corral_set_trial_batch",
			Arguments: []argument{n, count, points("points", "TRIAL_IN", count), values},
		}},
		{
			Name: "TRIAL_ENTRIES", Bit: 1 << 29, Task: "ENTRIES", Keyword: "constraint_jac",
			Callback: valuesCallback("trial_entries", "corral_set_trial_entries", "TRIAL_OUT"),
		},
		{Name: "TRIAL_GRID", Bit: 1 << 30, Task: "GRID", Keyword: "fun", Callback: callback{
			Name: "trial_grid", Type: "corral_trial_grid_fn", Setter: "corral_set_trial_grid",
			Arguments: []argument{n, x, count, input("t", "TRIAL_IN", count), values},
		}},
	}
}

func TestNewRequestsCompileInEveryLanguage(t *testing.T) {
	root := copyOfTree(t)
	editFile(t, root, headerPath, "CORRAL_DONE = 0,",
		"CORRAL_DONE = 0, CORRAL_TRIAL_BATCH = 1 << 28, CORRAL_TRIAL_ENTRIES = 1 << 29, CORRAL_TRIAL_GRID = 1 << 30,")
	editFile(t, root, headerPath, "CORRAL_X = 0,", "CORRAL_X = 0, CORRAL_TRIAL_IN = 1000, CORRAL_TRIAL_OUT = 1001,")
	editFile(t, root, headerPath, "double corral_get_real(", trialDeclarations+"double corral_get_real(")
	const tasks = "bindings/fortran/corral_tasks.inc"
	editFile(t, root, tasks, "subroutine step(self, ", "subroutine step(self, trial_in, trial_out, &\n")
	editFile(t, root, tasks, "  logical :: answering\n", "  logical :: answering\n  real(dp), optional :: trial_in(:), trial_out(:)\n")
	must(t, run(root, ""))
	must(t, runDispatch(root, slices.Concat(requests, trialRequests()), false))

	wantPhrases(t, readFile(t, root, "core/problem/request.go"), "TrialGrid")
	wantPhrases(t, readFile(t, root, "bindings/python/corral/_dispatch.py"),
		`inputs={"t": Array.TRIAL_IN}`, `inputs={"points": Array.TRIAL_IN}`, "CONSTRAINT_REQUESTS |= TRIAL_ENTRIES")
	wantPhrases(t, readFile(t, root, cppPath), "void set_trial_grid(std::function<void(Input x, Input t, Output values)>")
	compile(t, root, "cc", "-Wall", "-Wextra", "-Werror", "-Iinclude", "-fsyntax-only", "capi/dispatch.c")
	compile(t, root, "c++", "-std=c++17", "-Wall", "-Wextra", "-Wshadow", "-Werror", "-Iinclude", "-fsyntax-only", "-x", "c++", cppPath)
	compile(t, root, "gfortran", "-std=f2018", "-Wall", "-Wextra", "-Werror", "-c", fortranPath, "bindings/fortran/corral.f90")
}

func TestNewProceduresFollowErrmsg(t *testing.T) {
	wantPhrases(t, slices.Concat(table(requests), trialRequests()).SolveArguments(),
		"both, objective, gradient, progress, hessian, product, values, jacobian, c, c_jacobian, stat, errmsg, "+
			"batch, c_batch, sparse_jacobian, sparse_c_jacobian, trial_batch")
}
