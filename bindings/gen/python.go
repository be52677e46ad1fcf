package main

import (
	"bytes"
	"fmt"
	"strings"
)

const pythonPreamble = `# %s
"""The C interface, declared for ctypes."""

import ctypes
import enum
from typing import Any

VERSION = %q
`

// renderPython writes one item a line, with trailing commas, which ruff's formatter leaves alone.
func renderPython(h *header) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, pythonPreamble, notice, h.version)
	for _, e := range h.enums {
		pythonEnum(&out, e)
	}
	out.WriteString("\n\n")
	for _, f := range h.callbacks {
		fmt.Fprintf(&out, "%s = ctypes.CFUNCTYPE(\n", pythonClass(f.name))
		pythonSignature(&out, f, "    ", pythonType)
		out.WriteString(")\n\n")
	}
	out.WriteString("# The type of each function's result, then those of its arguments.\nFUNCTIONS: dict[str, list[Any]] = {\n")
	for _, f := range h.functions {
		fmt.Fprintf(&out, "    %q: [\n", f.name)
		pythonSignature(&out, f, "        ", pythonArgument)
		out.WriteString("    ],\n")
	}
	out.WriteString("}\n")
	return out.Bytes()
}

func pythonEnum(out *bytes.Buffer, e enum) {
	fmt.Fprintf(out, "\n\nclass %s(enum.IntEnum):\n    \"\"\"The values of %s in corral.h.\"\"\"\n\n", pythonClass(e.name), e.name)
	for _, c := range e.constants {
		fmt.Fprintf(out, "    %s = %d\n", strings.TrimPrefix(c.name, "CORRAL_"), c.value)
	}
}

func pythonSignature(out *bytes.Buffer, f function, indent string, argument func(cType) string) {
	fmt.Fprintf(out, "%s%s,\n", indent, pythonType(f.result))
	for _, p := range f.parameters {
		fmt.Fprintf(out, "%s%s,  # %s\n", indent, argument(p.cType), p.name)
	}
}

// pythonClass turns corral_objective_fn into ObjectiveFn.
func pythonClass(name string) string {
	var class strings.Builder
	for word := range strings.FieldsFuncSeq(strings.TrimPrefix(name, "corral_"), func(r rune) bool { return r == '_' }) {
		class.WriteString(strings.ToUpper(word[:1]) + word[1:])
	}
	return class.String()
}

// pythonArgument lets an array that is only read be given as bytes, which ctypes passes fastest.
func pythonArgument(t cType) string {
	if t.pointers == 1 && t.readOnly && t.base != charBase {
		return "ctypes.c_void_p"
	}
	return pythonType(t)
}

func pythonType(t cType) string {
	switch {
	case t.pointers == 1 && t.base == voidBase:
		return "ctypes.c_void_p"
	case t.pointers == 1 && t.base == charBase && t.readOnly:
		// Only const: c_char_p takes bytes objects, which must never be written to.
		return "ctypes.c_char_p"
	case t.pointers > 0:
		t.pointers--
		return "ctypes.POINTER(" + pythonType(t) + ")"
	case t.base == callbackBase:
		return pythonClass(t.callback)
	default:
		return t.base.python
	}
}
