package core_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"corral/tests/solvetest"
)

// layerOf returns the layer of the package in a folder. Any new folder of core is a method package.
func layerOf(folder string) string {
	parts := strings.Split(folder, "/")
	switch {
	case parts[0] != "core" || len(parts) == 1:
		return parts[0]
	case slices.Contains([]string{"internal", "legacy", "problem"}, parts[1]):
		return parts[1]
	}
	return "method"
}

// layersBelow lists the layers that each layer may import.
var layersBelow = map[string][]string{
	"capi":     {"capi", "core", "legacy", "problem"},
	"legacy":   {"core", "internal", "problem"},
	"core":     {"method", "internal", "problem"},
	"method":   {"internal", "problem"},
	"internal": {"internal", "problem"},
	"problem":  {},
}

func mayImport(from, to string) bool {
	if from == "core/legacy" && to == "core/box" { // the drop-in runs L-BFGS-B in its caller's arrays
		return true
	}
	return slices.Contains(layersBelow[layerOf(from)], layerOf(to))
}

// moduleImports returns the folders of this module that a file imports, whatever its build constraints.
func moduleImports(t *testing.T, file string) (folders []string) {
	parsed, err := parser.ParseFile(token.NewFileSet(), path.Join("..", file), nil, parser.ImportsOnly)
	solvetest.Must(t, err)
	for _, spec := range parsed.Imports {
		if folder, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "corral/"); ours {
			folders = append(folders, folder)
		}
	}
	return folders
}

func TestImportsPointDown(t *testing.T) {
	for _, root := range []string{"capi", "core"} {
		imports := 0
		solvetest.Must(t, fs.WalkDir(os.DirFS(".."), root, func(file string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(file, ".go") || strings.HasSuffix(file, "_test.go") {
				return err
			}
			for _, folder := range moduleImports(t, file) {
				imports++
				if !mayImport(path.Dir(file), folder) {
					t.Errorf("%s imports %s, but layer %q may import only %q", file, folder, layerOf(path.Dir(file)), layersBelow[layerOf(path.Dir(file))])
				}
			}
			return nil
		}))
		if imports == 0 {
			t.Errorf("no imports were found in %s", root)
		}
	}
}

func TestImportsThatPointUpOrAcrossAreRefused(t *testing.T) {
	for _, pair := range [][2]string{
		{"core/internal/descent", "core/qp"}, {"core/internal/driver", "core"}, {"core/box", "core/qp"},
		{"core/nlp", "core/qp"}, {"core/qp", "core"}, {"core/legacy", "core/minimax"}, {"core", "core/legacy"},
		{"core", "capi"}, {"capi", "core/box"}, {"core/problem", "core/internal/run"}, {"core", "tests/solvetest"},
	} {
		if mayImport(pair[0], pair[1]) {
			t.Errorf("%s is allowed to import %s", pair[0], pair[1])
		}
	}
}
