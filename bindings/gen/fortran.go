package main

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
)

const (
	// Fortran ignores case, so corral_version would clash with CORRAL_VERSION. Every procedure gets
	// this prefix, so that no later addition to the header renames an earlier one.
	procedurePrefix = "c_"

	longestName = 63  // Fortran 2008, C301
	wrapColumn  = 100 // free form allows 132
)

const fortranPreamble = `! %s
!
! The C interface. Each function has the prefix c_, since Fortran cannot tell corral_version from
! CORRAL_VERSION. A pointer to one number is declared as an array: pass an array of one element.
module corral_abi
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_funptr, c_int, c_int32_t, c_int64_t, c_ptr
  implicit none
  private :: c_char, c_double, c_funptr, c_int, c_int32_t, c_int64_t, c_ptr

  character(*), parameter :: CORRAL_VERSION = %q
`

func renderFortran(h *header) []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, fortranPreamble, notice, h.version)
	for _, e := range h.enums {
		fmt.Fprintf(&out, "\n  ! %s\n", e.name)
		for _, c := range e.constants {
			fmt.Fprintf(&out, "  integer(c_int), parameter :: %s = %d\n", c.name, c.value)
		}
	}
	out.WriteString("\n  abstract interface\n")
	for _, f := range h.callbacks {
		fortranProcedure(&out, f, "bind(c)")
	}
	out.WriteString("\n  end interface\n\n  interface\n")
	for _, f := range h.functions {
		fortranProcedure(&out, f, fmt.Sprintf("bind(c, name=%q)", f.name))
	}
	out.WriteString("\n  end interface\nend module corral_abi\n")
	return out.Bytes()
}

func fortranProcedure(out *bytes.Buffer, f function, binding string) {
	name, form := procedurePrefix+f.name, "function"
	if f.result.isVoid() {
		form = "subroutine"
	}
	dummies := dummyNames(f)
	fmt.Fprintf(out, "\n%s &\n        %s\n      import\n      implicit none\n",
		wrap(fmt.Sprintf("    %s %s(%s)", form, name, strings.Join(dummies, ", "))), binding)
	for i, p := range f.parameters {
		fmt.Fprintf(out, "      %s\n", fortranDummy(dummies[i], p.cType))
	}
	if !f.result.isVoid() {
		fmt.Fprintf(out, "      %s :: %s\n", fortranValue(f.result), name)
	}
	fmt.Fprintf(out, "    end %s %s\n", form, name)
}

// dummyNames keeps parameters such as P and p apart.
func dummyNames(f function) []string {
	var names []string
	for _, p := range f.parameters {
		name := strings.ToLower(p.name)
		for slices.Contains(names, name) {
			name += "_"
		}
		names = append(names, name)
	}
	return names
}

// fortranValue spells the type of a value that is passed or returned as it is.
func fortranValue(t cType) string {
	switch {
	case t.pointers > 0:
		return "type(c_ptr)"
	case t.base == charBase:
		return "character(kind=c_char)"
	default:
		return t.base.fortranType + "(" + t.base.fortranKind + ")"
	}
}

func fortranDummy(name string, t cType) string {
	if t.pointers == 0 || t.pointers == 1 && t.base == voidBase {
		return fortranValue(t) + ", value :: " + name
	}
	intent := "inout"
	if t.readOnly && t.pointers == 1 {
		intent = "in"
	}
	t.pointers--
	return fmt.Sprintf("%s, intent(%s) :: %s(*)", fortranValue(t), intent, name)
}

// wrap continues a long statement after its commas.
func wrap(statement string) string {
	var lines []string
	line := ""
	for piece := range strings.SplitAfterSeq(statement, ", ") {
		if line != "" && len(line)+len(piece) > wrapColumn {
			lines = append(lines, line+"&")
			line = "        "
		}
		line += piece
	}
	return strings.Join(append(lines, line), "\n")
}

// checkFortranNames finds the names that C allows and the module corral_abi could not hold.
func checkFortranNames(h *header) error {
	names := []string{"corral_abi", "CORRAL_VERSION"}
	for _, e := range h.enums {
		for _, c := range e.constants {
			names = append(names, c.name)
		}
	}
	for _, f := range slices.Concat(h.callbacks, h.functions) {
		names = append(names, procedurePrefix+f.name)
	}
	seen := map[string]string{}
	for _, name := range names {
		if len(name) > longestName {
			return fmt.Errorf("%s is longer than the %d characters that Fortran allows", name, longestName)
		}
		if other, taken := seen[strings.ToLower(name)]; taken {
			return fmt.Errorf("%s and %s are one name in Fortran", other, name)
		}
		seen[strings.ToLower(name)] = name
	}
	return nil
}
