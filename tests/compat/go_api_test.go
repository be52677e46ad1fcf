// Package compat holds later releases to the interfaces of the first.
package compat

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"corral/core/box"
	"corral/core/polyhedral"
	"corral/core/qp"
)

var listFrom = flag.String("list-from", "", "write testdata/go.txt from the source `tree` of a release")

const frozenPath = "testdata/go.txt"

// widened lists the functions that now take an interface in place of a concrete type. Each has a call with the
// released types, which must compile.
var widened = map[string]any{
	"box.NewAstral": func(w *box.Workspace, model *qp.Model) *box.Astral { return box.NewAstral(w, model) },
	"polyhedral.NewTwoMetric": func(space polyhedral.Space, m int, model *qp.Model) *polyhedral.ArcSearch {
		return polyhedral.NewTwoMetric(nil, space, m, model)
	},
}

// publicPackages reads the packages under core that another module may import.
func publicPackages(t *testing.T, root string) []*types.Package {
	list := exec.Command("go", "list", "-trimpath", "-export", "-deps", "-f", "{{.ImportPath}}\t{{.Export}}", "./core/...")
	list.Dir, list.Stderr = root, os.Stderr
	output, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for line := range strings.Lines(string(output)) {
		path, file, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		files[path] = file
	}
	reader := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(files[path])
	})
	var packages []*types.Package
	for path, file := range files {
		if file == "" || !strings.HasPrefix(path, "corral/") || strings.Contains(path, "/internal") {
			continue
		}
		p, err := reader.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}

// An api is a list of declarations. A type keeps its public name if it moves behind an alias,
// and one with no public name is written as an underscore.
type api struct {
	publicNames map[string]string
	lines       []string
}

var qualifiedName = regexp.MustCompile(`corral/[\w/]+\.\w+`)

func (a *api) spell(t types.Type) string {
	if s, ok := t.(*types.Signature); ok {
		return fmt.Sprintf("func(%s) (%s)", a.spellAll(s.Params(), s.Variadic()), a.spellAll(s.Results(), false))
	}
	return qualifiedName.ReplaceAllStringFunc(types.TypeString(t, nil), func(name string) string {
		if public, ok := a.publicNames[name]; ok {
			return public
		}
		return "_"
	})
}

func (a *api) spellAll(tuple *types.Tuple, variadic bool) string {
	var words []string
	for v := range tuple.Variables() {
		words = append(words, a.spell(v.Type()))
	}
	if variadic {
		words[len(words)-1] += "..."
	}
	return strings.Join(words, ", ")
}

func (a *api) add(name, meaning string) { a.lines = append(a.lines, name+": "+meaning) }

// addFields lists the fields of a struct, with those that are promoted from embedded ones.
func (a *api) addFields(name string, t types.Type) {
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	fields, ok := t.Underlying().(*types.Struct)
	if !ok {
		return
	}
	for field := range fields.Fields() {
		if field.Exported() {
			a.add(name+"."+field.Name(), a.spell(field.Type()))
		}
		if field.Embedded() {
			a.addFields(name, field.Type())
		}
	}
}

func (a *api) addType(name string, t types.Type) {
	receiver := types.Type(types.NewPointer(t))
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		a.add(name, "struct")
		a.addFields(name, t)
	case *types.Interface: // a further method would break its implementations
		a.add(name, fmt.Sprintf("interface of %d methods", underlying.NumMethods()))
		receiver = t
	default:
		a.add(name, "type "+a.spell(underlying))
	}
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() {
			a.add(name+"."+method.Obj().Name(), a.spell(method.Type()))
		}
	}
}

func listAPI(t *testing.T, root string) []string {
	a := api{publicNames: map[string]string{}}
	var exported []types.Object
	for _, p := range publicPackages(t, root) {
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				exported = append(exported, p.Scope().Lookup(name))
			}
		}
	}
	for _, object := range exported {
		if _, ok := object.(*types.TypeName); ok {
			a.publicNames[types.TypeString(object.Type(), nil)] = object.Name()
			a.publicNames[types.TypeString(types.Unalias(object.Type()), nil)] = object.Name()
		}
	}
	for _, object := range exported {
		name := object.Pkg().Name() + "." + object.Name()
		switch object := object.(type) {
		case *types.TypeName:
			a.addType(name, object.Type())
		case *types.Const:
			a.add(name, fmt.Sprintf("const %s = %v", a.spell(object.Type()), object.Val()))
		default:
			a.add(name, a.spell(object.Type()))
		}
	}
	slices.Sort(a.lines)
	return slices.Compact(a.lines)
}

// matches reports whether a declaration has the released form. An underscore there stands for any named type.
func matches(released string) func(string) bool {
	pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(released), "_", `\w+`) + "$")
	return pattern.MatchString
}

func TestReleasedGoDeclarationsRemain(t *testing.T) {
	if *listFrom != "" {
		if err := os.WriteFile(frozenPath, []byte(strings.Join(listAPI(t, *listFrom), "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	frozen, err := os.ReadFile(frozenPath)
	if err != nil {
		t.Fatal(err)
	}
	current := listAPI(t, "../..")
	for _, released := range strings.Split(strings.TrimSpace(string(frozen)), "\n") {
		name, _, _ := strings.Cut(released, ": ")
		if widened[name] == nil && !slices.ContainsFunc(current, matches(released)) {
			t.Errorf("removed or changed: %s", released)
		}
	}
}
