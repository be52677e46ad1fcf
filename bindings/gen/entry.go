package main

import (
	"fmt"
	"strings"

	"modernc.org/cc/v4"
)

// An entry is one fact that a compiled caller relies on. The names of parameters are not among them.
type entry struct {
	name    string
	meaning string
}

func (e entry) String() string { return e.name + ": " + e.meaning }

// entriesOf describes a declaration that header.add has accepted. It keeps C's own types, since those
// of the bindings do not tell one enum or handle from another.
func entriesOf(d *cc.Declarator) []entry {
	switch t := d.Type().(type) {
	case *cc.FunctionType:
		return []entry{{d.Name(), "function " + signature(t)}}
	case *cc.PointerType:
		return []entry{{d.Name(), "callback " + signature(t.Elem().(*cc.FunctionType))}}
	case *cc.EnumType:
		entries := []entry{{d.Name(), "enum"}}
		for _, member := range t.Enumerators() {
			entries = append(entries, entry{member.Token.SrcStr(), fmt.Sprintf("%s %d", d.Name(), member.Value())})
		}
		return entries
	default:
		return []entry{{d.Name(), "opaque structure"}}
	}
}

func signature(t *cc.FunctionType) string {
	var parameters []string
	for _, p := range t.Parameters() {
		parameters = append(parameters, spell(p.Type()))
	}
	return fmt.Sprintf("(%s) -> %s", strings.Join(parameters, ", "), spell(t.Result()))
}

// spell leaves out a const on the value itself, which a caller cannot see.
func spell(t cc.Type) string {
	if name := t.Typedef(); name != nil {
		return name.Name()
	}
	if pointer, ok := t.Decay().(*cc.PointerType); ok {
		if pointer.Elem().Attributes().IsConst() {
			return spell(pointer.Elem()) + " const*"
		}
		return spell(pointer.Elem()) + "*"
	}
	return strings.TrimPrefix(t.String(), "const ")
}
