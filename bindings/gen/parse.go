package main

import (
	"errors"
	"fmt"
	"strings"
	"testing/fstest"

	"modernc.org/cc/v4"
)

// The parser gets its own stdint.h and a fixed target, so that the output does not depend on the
// machine and no C compiler is needed.
const (
	predefined = "int __predefined_declarator;\ntypedef unsigned long size_t;\ntypedef long ptrdiff_t;\ntypedef int wchar_t;\n"
	stdint     = "typedef int int32_t;\ntypedef long long int64_t;\n"
)

func translate(source string) (*cc.AST, error) {
	abi, err := cc.NewABI("linux", "amd64")
	if err != nil {
		return nil, err
	}
	config := &cc.Config{
		ABI:             abi,
		FS:              fstest.MapFS{"builtin/stdint.h": {Data: []byte(stdint)}},
		SysIncludePaths: []string{"builtin"},
		EvalAllMacros:   true,
	}
	return cc.Translate(config, []cc.Source{{Name: "<predefined>", Value: predefined}, {Name: headerPath, Value: source}})
}

// parseHeader reads the text of corral.h. It refuses any declaration that it cannot bind.
func parseHeader(source string) (*header, error) {
	ast, err := translate(source)
	if err != nil {
		return nil, err
	}
	h := &header{}
	h.version, err = version(ast)
	if err != nil {
		return nil, err
	}
	for _, d := range declarators(ast) {
		if err := h.add(d); err != nil {
			return nil, fmt.Errorf("%v: %s: %w", d.Position(), d.Name(), err)
		}
		h.abi = append(h.abi, entriesOf(d)...)
	}
	return h, checkFortranNames(h)
}

func version(ast *cc.AST) (string, error) {
	if macro := ast.Macros["CORRAL_VERSION"]; macro != nil {
		if text, ok := macro.Value().(cc.StringValue); ok {
			return strings.TrimSuffix(string(text), "\x00"), nil
		}
	}
	return "", errors.New("the header does not define CORRAL_VERSION as a string")
}

// declarators lists what the header itself declares.
func declarators(ast *cc.AST) []*cc.Declarator {
	var all []*cc.Declarator
	for unit := ast.TranslationUnit; unit != nil; unit = unit.TranslationUnit {
		declaration := unit.ExternalDeclaration.Declaration
		if declaration == nil || declaration.Position().Filename != headerPath {
			continue
		}
		for list := declaration.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
			all = append(all, list.InitDeclarator.Declarator)
		}
	}
	return all
}

func (h *header) add(d *cc.Declarator) error {
	switch t := d.Type().(type) {
	case *cc.FunctionType:
		if !d.IsTypename() {
			return addFunction(&h.functions, d.Name(), t)
		}
	case *cc.PointerType:
		if target, ok := t.Elem().(*cc.FunctionType); ok && d.IsTypename() {
			return addFunction(&h.callbacks, d.Name(), target)
		}
	case *cc.EnumType:
		if d.IsTypename() {
			return h.addEnum(d.Name(), t)
		}
	case *cc.StructType:
		if d.IsTypename() && t.IsIncomplete() {
			return nil
		}
	}
	return errors.New("only functions and typedefs of enums, callbacks and opaque structures can be bound")
}

func (h *header) addEnum(name string, t *cc.EnumType) error {
	e := enum{name: name}
	for _, member := range t.Enumerators() {
		value, ok := member.Value().(cc.Int64Value)
		if !ok {
			return fmt.Errorf("the value of %s is not an int", member.Token.SrcStr())
		}
		e.constants = append(e.constants, constant{member.Token.SrcStr(), int64(value)})
	}
	h.enums = append(h.enums, e)
	return nil
}

func addFunction(list *[]function, name string, t *cc.FunctionType) error {
	if t.IsVariadic() {
		return errors.New("a variadic function cannot be bound")
	}
	result, err := describe(t.Result())
	if err != nil {
		return err
	}
	f := function{name: name, result: result}
	for i, p := range t.Parameters() {
		typ, err := describe(p.Type())
		if err != nil {
			return err
		}
		if !typ.isVoid() {
			f.parameters = append(f.parameters, parameter{parameterName(p, i), typ})
		}
	}
	*list = append(*list, f)
	return nil
}

func parameterName(p *cc.Parameter, index int) string {
	if p.Name() == "" {
		return fmt.Sprintf("argument%d", index+1)
	}
	return p.Name()
}

func describe(t cc.Type) (cType, error) {
	pointer, ok := t.Decay().(*cc.PointerType)
	if !ok {
		b, err := baseOf(t)
		return cType{base: b, readOnly: t.Attributes().IsConst()}, err
	}
	switch target := pointer.Elem(); target.Kind() {
	case cc.Function:
		if t.Typedef() == nil {
			return cType{}, errors.New("a callback needs a typedef")
		}
		return cType{base: callbackBase, callback: t.Typedef().Name()}, nil
	case cc.Struct:
		return cType{base: voidBase, pointers: 1}, nil
	default:
		described, err := describe(target)
		described.pointers++
		return described, err
	}
}

var bases = map[cc.Kind]base{
	cc.Void: voidBase, cc.Char: charBase, cc.Int: intBase, cc.Enum: intBase, cc.LongLong: int64Base, cc.Double: doubleBase,
}

func baseOf(t cc.Type) (base, error) {
	if name := t.Typedef(); name != nil && name.Name() == "int32_t" {
		return int32Base, nil
	}
	if b, ok := bases[t.Kind()]; ok {
		return b, nil
	}
	return base{}, fmt.Errorf("the type %v cannot be bound", t)
}
