package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func frozenText(t *testing.T, root string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(root, frozenPath))
	must(t, err)
	return string(text)
}

func checkTree(t *testing.T, root string) error {
	t.Helper()
	h, err := readHeader(root)
	must(t, err)
	return checkFrozen(root, h)
}

func TestCommittedHeaderKeepsTheABI(t *testing.T) {
	must(t, checkTree(t, "../.."))
}

func TestBreakingTheABIFailsAndCannotBeFrozen(t *testing.T) {
	for _, edit := range []struct{ from, to, phrase string }{
		{"CORRAL_FREE = -1", "CORRAL_FREE = -2", "CORRAL_FREE was changed"},
		{"CORRAL_FREE = -1, ", "", "CORRAL_FREE was removed"},
		{"const char *corral_version(void);", "", "corral_version was removed"},
		{"corral_free(", "corral_release(", "corral_free was removed"},
		{"corral_error corral_set_hessian", "corral_matrix_form corral_set_hessian", "corral_set_hessian was changed"},
		{"corral_free(corral_solver *solver", "corral_free(void *solver", "corral_free was changed"},
		{"corral_free(corral_solver *solver", "corral_free(corral_solver *solver, int how", "corral_free was changed"},
		{"(int64_t n,", "(int32_t n,", "corral_hessian_fn was changed"},
		{"const double *x", "double *x", "corral_hessian_fn was changed"},
		{"corral_solver **solver", "corral_solver *solver", "corral_set_quadratic was changed"},
		{"int32_t counts[]", "int64_t counts[]", "corral_set_quadratic was changed"},
		{"int64_t p, const double *P", "const double *P, int64_t p", "corral_set_quadratic was changed"},
	} {
		root := generatedTree(t, laterHeader)
		before := frozenText(t, root)
		writeFile(t, filepath.Join(root, headerPath), strings.Replace(laterHeader, edit.from, edit.to, 1))
		wantError(t, checkTree(t, root), edit.phrase)
		wantError(t, freeze(root), edit.phrase)
		if frozenText(t, root) != before {
			t.Errorf("the list was rewritten although %s", edit.phrase)
		}
	}
}

func TestRegeneratingDoesNotExcuseABreak(t *testing.T) {
	root := generatedTree(t, smallHeader)
	writeFile(t, filepath.Join(root, headerPath), strings.Replace(smallHeader, "CORRAL_OK = 0", "CORRAL_OK = 1", 1))
	must(t, run(root, ""))
	wantError(t, run(root, libraryOf(t, "corral_version", "corral_free")), "CORRAL_OK was changed")
}

func TestAdditionsFailUntilAppended(t *testing.T) {
	root := generatedTree(t, smallHeader)
	before := frozenText(t, root)
	writeFile(t, filepath.Join(root, headerPath), strings.Replace(laterHeader, "CORRAL_OK = 0", "CORRAL_NEW = 9, CORRAL_OK = 0", 1))
	wantError(t, checkTree(t, root), "CORRAL_NEW is not in", "corral_hessian_fn is not in", "corral_set_hessian is not in")
	must(t, freeze(root))
	must(t, checkTree(t, root))
	appended, kept := strings.CutPrefix(frozenText(t, root), before)
	if !kept {
		t.Error("the earlier entries were rewritten")
	}
	wantPhrases(t, appended, "CORRAL_NEW: corral_error 9\n",
		"corral_hessian_fn: callback (int64_t, double const*, double*, void*) -> int\n",
		"corral_set_hessian: function (corral_solver*, corral_hessian_fn, void*) -> corral_error\n")
}

func TestRespellingKeepsTheABI(t *testing.T) {
	root := generatedTree(t, laterHeader)
	respell := strings.NewReplacer("*solver", "*handle", "1 << 4", "16", "counts[]", "*counts", "double shift", "const double shift")
	writeFile(t, filepath.Join(root, headerPath), respell.Replace(laterHeader))
	must(t, checkTree(t, root))
}

func TestMissingListFails(t *testing.T) {
	root := generatedTree(t, smallHeader)
	must(t, os.Remove(filepath.Join(root, frozenPath)))
	wantError(t, checkTree(t, root), frozenPath)
	wantError(t, freeze(root), frozenPath)
}
