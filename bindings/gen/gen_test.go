package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const smallHeader = `#include <stdint.h>
#define CORRAL_VERSION "1.2.3"
typedef struct corral_solver corral_solver;
typedef enum corral_error { CORRAL_OK = 0 } corral_error;
const char *corral_version(void);
corral_error corral_free(corral_solver *solver);
`

// laterHeader has the kinds of declaration that constraints and Hessians will bring.
const laterHeader = smallHeader + `
typedef enum corral_matrix_form { CORRAL_FREE = -1, CORRAL_SPARSE = 1 << 4 } corral_matrix_form;
typedef int (*corral_hessian_fn)(int64_t n, const double *x, double *values, void *data);
corral_error corral_set_hessian(corral_solver *solver, corral_hessian_fn hessian, void *data);
void corral_set_quadratic(corral_solver **solver, int64_t p, const double *P, const int64_t *rows, double shift,
                          int32_t counts[], const char *const *names, char *word, corral_matrix_form, int64_t one_long_name,
                          int64_t another_long_name, int64_t yet_another_long_name, int64_t the_last_long_name);
`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, phrases ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want %q", phrases)
	}
	wantPhrases(t, err.Error(), phrases...)
}

func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in:\n%s", phrase, text)
		}
	}
}

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	must(t, os.WriteFile(path, []byte(text), 0o644))
}

// generatedTree makes a source tree whose declarations match the given header.
func generatedTree(t *testing.T, source string) string {
	t.Helper()
	root := t.TempDir()
	writeFile(t, filepath.Join(root, headerPath), source)
	for _, out := range outputs {
		writeFile(t, filepath.Join(root, out.path), "")
	}
	must(t, run(root, ""))
	writeFile(t, filepath.Join(root, frozenPath), "")
	must(t, freeze(root))
	return root
}

func compile(t *testing.T, directory, compiler string, arguments ...string) {
	t.Helper()
	if _, err := exec.LookPath(compiler); err != nil {
		t.Skip(err)
	}
	command := exec.CommandContext(t.Context(), compiler, arguments...)
	command.Dir = directory
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

// libraryOf builds a shared library that exports the given functions and imports one.
func libraryOf(t *testing.T, functions ...string) string {
	t.Helper()
	directory, source := t.TempDir(), "int rand(void);\n"
	for _, name := range functions {
		source += "int " + name + "(void) { return rand(); }\n"
	}
	writeFile(t, filepath.Join(directory, "lib.c"), source)
	writeFile(t, filepath.Join(directory, "lib.map"), "CORRAL_0 { global: *; };\n")
	compile(t, directory, "cc", "-shared", "-fPIC", "-Wl,--version-script=lib.map", "-o", "lib.so", "lib.c")
	return filepath.Join(directory, "lib.so")
}

func TestMatchingTreePasses(t *testing.T) {
	must(t, run(generatedTree(t, smallHeader), libraryOf(t, "corral_version", "corral_free")))
}

func TestChangedHeaderMakesBothFilesStale(t *testing.T) {
	root := generatedTree(t, smallHeader)
	writeFile(t, filepath.Join(root, headerPath), strings.Replace(smallHeader, "CORRAL_OK = 0", "CORRAL_OK = 1", 1))
	wantError(t, run(root, libraryOf(t, "corral_version", "corral_free")), pythonPath+" is stale", fortranPath+" is stale")
}

func TestDifferentExportsFail(t *testing.T) {
	err := run(generatedTree(t, smallHeader), libraryOf(t, "corral_version", "helper"))
	wantError(t, err, "corral_free is in the header but not exported", "helper is exported by")
}

func TestMissingLibraryFails(t *testing.T) {
	wantError(t, run(generatedTree(t, smallHeader), filepath.Join(t.TempDir(), "none.so")), "none.so")
}

func TestCommittedDeclarationsAreFresh(t *testing.T) {
	source, err := os.ReadFile(filepath.Join("../..", headerPath))
	must(t, err)
	h, err := parseHeader(string(source))
	must(t, err)
	must(t, checkFresh("../..", h))
}

func TestLaterDeclarationsInPython(t *testing.T) {
	h, err := parseHeader(laterHeader)
	must(t, err)
	wantPhrases(t, string(renderPython(h)),
		`VERSION = "1.2.3"`, "class MatrixForm(", "FREE = -1", "SPARSE = 16", "HessianFn = ctypes.CFUNCTYPE(",
		"HessianFn,  # hessian", "ctypes.POINTER(ctypes.c_void_p),  # solver", "ctypes.c_void_p,  # rows",
		"ctypes.c_double,  # shift", "ctypes.POINTER(ctypes.c_int32),  # counts", "ctypes.POINTER(ctypes.c_char),  # word",
		"ctypes.POINTER(ctypes.c_char_p),  # names", "ctypes.c_int,  # argument9")
}

func TestLaterDeclarationsInFortran(t *testing.T) {
	root := generatedTree(t, laterHeader)
	text, err := os.ReadFile(filepath.Join(root, fortranPath))
	must(t, err)
	wantPhrases(t, string(text),
		"CORRAL_FREE = -1", "function c_corral_free(solver)", "subroutine c_corral_set_quadratic(",
		"integer(c_int64_t), value :: p\n", "real(c_double), intent(in) :: p_(*)", "integer(c_int64_t), intent(in) :: rows(*)",
		"integer(c_int32_t), intent(inout) :: counts(*)", "type(c_funptr), value :: hessian", "type(c_ptr), value :: data")
	compile(t, root, "gfortran", "-std=f2008", "-Wall", "-Wextra", "-Werror", "-c", fortranPath)
}

func TestWhatCannotBeBoundIsRefused(t *testing.T) {
	for declaration, phrase := range map[string]string{
		"void corral_f(float x);":                            "type float",
		"void corral_f(int n, ...);":                         "variadic",
		"void corral_f(int (*callback)(void));":              "typedef",
		"extern int corral_count;":                           "only functions",
		"typedef struct corral_s { int n; } corral_s;":       "opaque",
		"typedef enum corral_e { corral_ok } corral_e;":      "one name in Fortran",
		"void corral_" + strings.Repeat("x", 55) + "(void);": "longer than",
	} {
		_, err := parseHeader(smallHeader + declaration + "\n")
		wantError(t, err, phrase)
	}
}
