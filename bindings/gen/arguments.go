package main

import "strings"

// An argument is one parameter of a C callback, other than the last, which is the caller's data.
type argument struct {
	Kind   kind
	Name   string
	Array  string    // the corral_array that it points to or measures, without CORRAL_
	Extent *argument // the size that gives its length; for a Jacobian, the mask of its rows
}

// size is the length of an array.
func size(name, array string) argument { return argument{sizeKind, name, array, nil} }

// quotient is the length of an array divided by another size.
func quotient(name, array string, divisor argument) argument {
	return argument{sizeKind, name, array, &divisor}
}

// input is a vector that the caller reads.
func input(name, array string, length argument) argument {
	return argument{inputKind, name, array, &length}
}

// points is count points of n numbers each, which the caller reads.
func points(name, array string, count argument) argument {
	return argument{pointsKind, name, array, &count}
}

// pointValues is m values for each point of a batch, which the caller writes. m is a quotient by their count.
func pointValues(name, array string, m argument) argument {
	return argument{pointValuesKind, name, array, &m}
}

// mask marks the rows of a Jacobian that are needed.
func mask(name, array string, count argument) argument {
	return argument{maskKind, name, array, &count}
}

// output is a vector that the caller writes.
func output(name, array string, length argument) argument {
	return argument{outputKind, name, array, &length}
}

// jacobian is a matrix with n columns that the caller writes: by rows, or as the values of its pattern. The number
// of those is the corral_integer that has the array's name and _ENTRIES.
func jacobian(name, array string, rows argument) argument {
	return argument{jacobianKind, name, array, &rows}
}

type kind int

const (
	solverKind kind = iota
	sizeKind
	inputKind
	pointsKind
	maskKind
	numberKind
	outputKind
	jacobianKind
	pointValuesKind
	entriesKind // the values of a Jacobian's pattern, in Fortran
)

// spellings gives the code for an argument in each place where the templates need it. A kind that is
// not listed has none there. $name and $array are the argument's, and $bare is $array without CORRAL_.
// $extent and $extentArray are those of its Extent, and $rows is the name of the Extent of that.
var spellings = map[string]map[kind]string{
	"abi": {
		solverKind: "corral_solver*", sizeKind: "int64_t",
		inputKind: "double const*", pointsKind: "double const*", maskKind: "double const*",
		numberKind: "double*", outputKind: "double*", jacobianKind: "double*", pointValuesKind: "double*",
	},

	"c++ parameter": {
		solverKind: "corral_solver *", sizeKind: "std::int64_t $name",
		inputKind: "const double *$name", pointsKind: "const double *$name", maskKind: "const double *$name",
		numberKind: "double *$name", outputKind: "double *$name", jacobianKind: "double *$name", pointValuesKind: "double *$name",
	},
	"c++ type": {
		solverKind: "Solver &$name", inputKind: "Input $name", pointsKind: "Points $name",
		outputKind: "Output $name", jacobianKind: "Jacobian $name", pointValuesKind: "PointValues $name",
	},
	"c++ value": {
		solverKind:      "run.solver",
		inputKind:       "detail::view($name, $extent)",
		pointsKind:      "Points($name, $extent, n)",
		pointValuesKind: "PointValues($name, $rows, $extent)",
		outputKind:      "detail::view($name, $extent)",
		jacobianKind:    "Jacobian(run.solver.handle(), $array, $array_ENTRIES, $name, n, detail::view($extent, $rows))",
	},
	"c++ result": {numberKind: "*$name = "},

	"fortran name": {
		solverKind: "$name", inputKind: "$name", pointsKind: "$name", maskKind: "$name",
		numberKind: "$name", outputKind: "$name", jacobianKind: "$name", pointValuesKind: "$name", entriesKind: "$name",
	},
	"fortran dummy": {
		solverKind:      "class(corral_solver), intent(inout) :: $name",
		inputKind:       "real(dp), intent(in) :: $name(:)",
		pointsKind:      "real(dp), intent(in) :: $name(:, :)",
		maskKind:        "logical, intent(in) :: $name(:)",
		numberKind:      "real(dp), intent(out) :: $name",
		outputKind:      "real(dp), intent(out) :: $name(:)",
		jacobianKind:    "real(dp), intent(out) :: $name(:, :)",
		pointValuesKind: "real(dp), intent(out) :: $name(:, :)",
		entriesKind:     "real(dp), intent(out) :: $name(:)",
	},
	"fortran local": {
		inputKind:       "real(dp), pointer, contiguous :: $name(:)",
		pointsKind:      "real(dp), pointer, contiguous :: $name(:, :)",
		maskKind:        "logical, allocatable :: $name(:)",
		outputKind:      "real(dp), pointer, contiguous :: $name(:)",
		jacobianKind:    "real(dp), allocatable :: $name(:, :)",
		pointValuesKind: "real(dp), pointer, contiguous :: $name(:, :)",
		entriesKind:     "real(dp), allocatable :: $name(:)",
	},
	"fortran before": {
		inputKind:       "call view_array(solver, $array, $name)",
		pointsKind:      "call view_columns(solver, $array, $name)",
		pointValuesKind: "call view_columns(solver, $array, $name)",
		maskKind:        "call allocate_mask(solver, $array, $name)",
		outputKind:      "call view_array(solver, $array, $name)",
		jacobianKind:    "call allocate_jacobian(solver, length_of(solver, $extentArray), $name)",
		entriesKind:     "call allocate_reals(solver, length_of(solver, $array), $name)",
	},
	"fortran after": {
		jacobianKind: "call put_jacobian(solver, $array, $extentArray, $name)",
		entriesKind:  "call put_entries(solver, $array, $name)",
	},

	// In Fortran's step, the argument for an array is $variable, its name in lower case.
	"step input": {inputKind: "call get_reals(self, $array, $variable)"},
	"step output": {
		pointValuesKind: "call put_columns(self, $array, $variable)",
		outputKind:      "call put_array(self, $array, $variable)",
		jacobianKind:    "call put_jacobian(self, $array, $extentArray, $variable)",
		entriesKind:     "call put_entries(self, $array, sparse_$variable)",
	},

	"python input":  {inputKind: `"$name": Array.$bare`, pointsKind: `"$name": Array.$bare`},
	"python output": {numberKind: "Array.$bare", outputKind: "Array.$bare", jacobianKind: "Array.$bare", pointValuesKind: "Array.$bare"},
	"python matrix": {jacobianKind: "True"},
}

func (a argument) spell(place string) string {
	var extent, rows argument
	if a.Extent != nil {
		extent = *a.Extent
	}
	if extent.Extent != nil {
		rows = *extent.Extent
	}
	return strings.NewReplacer(
		"$name", a.Name, "$array", "CORRAL_"+a.Array, "$bare", a.Array, "$variable", strings.ToLower(a.Array),
		"$extentArray", "CORRAL_"+extent.Array, "$extent", extent.Name, "$rows", rows.Name,
	).Replace(spellings[place][a.Kind])
}

// cachedArrays never move, so the C loop keeps their addresses in its loop_view. Any other array
// moves when a callback restores a checkpoint, and is looked up for each call.
var cachedArrays = map[string]string{"X": "v->x", "F": "v->f", "G": "v->g", "V": "v->v", "PRODUCT": "v->product"}

// CValue is what the C loop passes for the argument.
func (a argument) CValue() string {
	switch {
	case a.Kind == solverKind:
		return "solver"
	case a.Kind == sizeKind && a.Array == "X":
		return "v->n"
	case a.Kind == sizeKind && a.Extent != nil:
		return "(corral_get_length(solver, CORRAL_" + a.Array + ") / " + a.Extent.CValue() + ")"
	case a.Kind == sizeKind:
		return "corral_get_length(solver, CORRAL_" + a.Array + ")"
	case cachedArrays[a.Array] != "":
		return cachedArrays[a.Array]
	}
	return "corral_get_array(solver, CORRAL_" + a.Array + ")"
}

// Spell lists the code that the callback's arguments have in a place.
func (c callback) Spell(place string) []string {
	var code []string
	for _, a := range c.Arguments {
		if text := a.spell(place); text != "" {
			code = append(code, text)
		}
	}
	return code
}

// WithoutX leaves out the point, which Python and Fortran's step give with every request.
func (c callback) WithoutX() callback {
	var others []argument
	for _, a := range c.Arguments {
		if a.Array != "X" {
			others = append(others, a)
		}
	}
	c.Arguments = others
	return c
}
