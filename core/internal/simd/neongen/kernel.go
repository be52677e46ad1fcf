package main

import (
	"bytes"
	"fmt"
	"go/ast"
	"go/parser"
	"log"
)

// register is a general register.
type register int

func (r register) String() string { return fmt.Sprintf("R%d", int(r)) }

const (
	scratch register = 0
	// The registers above R15 include those of the linker, the platform and the runtime.
	lastRegister register = 15
	lastVector   vector   = 31
)

// kernel is a function being written: its arguments, and the registers that it has taken.
type kernel struct {
	text, declarations *bytes.Buffer
	name               string
	offsets            map[string]int
	frameSize          int
	registers          register // the last one taken
	vectors            vector   // the next one to take
	traversal
}

func (k *kernel) emit(format string, operands ...any) {
	fmt.Fprintf(k.text, "\t"+format+"\n", operands...)
}

func (k *kernel) label(name string) { fmt.Fprintf(k.text, "\n%s:\n", name) }

func (k *kernel) function(name, signature string) {
	k.name, k.offsets = name+"NEON", map[string]int{}
	parsed, err := parser.ParseExpr("func" + signature)
	if err != nil {
		log.Fatalf("%s: %v", k.name, err)
	}
	lists := parsed.(*ast.FuncType)
	k.layOut(lists.Params)
	if lists.Results != nil {
		k.layOut(lists.Results)
	}
	fmt.Fprintf(k.declarations, "\n//go:noescape\nfunc %s%s\n", k.name, signature)
	fmt.Fprintf(k.text, "\n// func %s%s\nTEXT ·%[1]s(SB), NOSPLIT, $0-%[3]d\n", k.name, signature, k.frameSize)
}

// layOut gives each argument its place. All but slices are one word long, which go vet checks.
func (k *kernel) layOut(list *ast.FieldList) {
	for _, field := range list.List {
		size := 8
		if _, isSlice := field.Type.(*ast.ArrayType); isSlice {
			size = 24
		}
		for _, name := range field.Names {
			k.offsets[name.Name] = k.frameSize
			k.frameSize += size
		}
	}
}

// argument returns the operand for an argument or a result, or for its part "_base" or "_len".
func (k *kernel) argument(name, part string) string {
	offset, ok := k.offsets[name]
	if !ok {
		log.Fatalf("%s has no argument %s", k.name, name)
	}
	if part == "_len" {
		offset += 8
	}
	return fmt.Sprintf("%s%s+%d(FP)", name, part, offset)
}

func (k *kernel) newRegister() register {
	k.registers++
	if k.registers > lastRegister {
		log.Fatalf("%s needs too many general registers", k.name)
	}
	return k.registers
}

func (k *kernel) newVector() vector {
	if k.vectors > lastVector {
		log.Fatalf("%s needs too many vector registers", k.name)
	}
	k.vectors++
	return k.vectors - 1
}

// withTemporaries frees the vectors that body takes.
func (k *kernel) withTemporaries(body func()) {
	before := k.vectors
	body()
	k.vectors = before
}

// word reads one word of the arguments.
func (k *kernel) word(name, part string) register {
	r := k.newRegister()
	k.emit("MOVD %s, %v", k.argument(name, part), r)
	return r
}

// scalar reads a float64 argument into both lanes.
func (k *kernel) scalar(name string) vector {
	v := k.newVector()
	k.emit("FMOVD %s, F%d", k.argument(name, ""), v)
	k.emit("VDUP V%d.D[0], V%[1]d.D2", v)
	return v
}

// result combines the lanes of v with a pairwise instruction, and returns them under a name.
func (k *kernel) result(name string, pairwise opcode, v vector) {
	k.encode(pairwise, v, v, v)
	k.emit("FMOVD F%d, %s", v, k.argument(name, ""))
}
