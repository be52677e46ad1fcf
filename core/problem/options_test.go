package problem

import (
	"errors"
	"math"
	"strings"
	"testing"
)

func TestARefusedOptionIsNamedAndChangesNothing(t *testing.T) {
	o := DefaultOptions()
	for words, err := range map[string]error{
		"unknown option \"gtoll\"": o.Set("gtoll", 1),
		"gtol is -1":               o.Set("gtol", -1),
		"gtol is NaN":              o.Set("gtol", math.NaN()),
		"whole number":             o.Set("maxiter", 1.5),
		"at most":                  o.Set("maxls", 1e9),
		"takes a word":             o.Set("method", 1),
		"takes a number":           o.SetText("gtol", "small"),
		"must be one of":           o.SetText("method", "simplex"),
	} {
		var refusal *Error
		if !errors.As(err, &refusal) || refusal.Kind != BadOption || !strings.Contains(refusal.Message, words) {
			t.Errorf("%s: %v", words, err)
		}
	}
	if d := DefaultOptions(); o.GradientTol != d.GradientTol || o.MaxIterations != d.MaxIterations || o.Method != d.Method {
		t.Errorf("the options became %+v", o)
	}
}

func TestMethodsMayBeSpeltAsInSciPy(t *testing.T) {
	for given, want := range map[string]string{"L-BFGS-B": "lbfgsb", "Gradient_Projection": "gradient-projection"} {
		var o Options
		if err := o.SetText("method", given); err != nil || o.Method != want {
			t.Errorf("%s: %q, %v", given, o.Method, err)
		}
	}
}
