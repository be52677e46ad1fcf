package globalize

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAFilterRefusesWhatAnEntryDominates(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var filter Filter
	var added []Pair
	filter.Reset(1, 10)
	for range 5000 {
		trial := Pair{Violation: random.Float64()}
		trial.Value = 1 - trial.Violation + 0.01*random.NormFloat64() // near a front, so that the entries outgrow the filter
		dominated := slices.ContainsFunc(added, func(p Pair) bool { return trial.Violation >= p.Violation && trial.Value >= p.Value })
		allowed := filter.Allows(trial)
		if dominated && allowed || !dominated && !allowed && len(added) < 20 {
			t.Fatalf("after %d entries, %+v is allowed: %v", len(added), trial, allowed)
		}
		if allowed {
			filter.Add(trial)
			added = append(added, trial)
		}
	}
}

func TestANearlyFeasibleIterateNeedsAnArmijoDecrease(t *testing.T) {
	var filter Filter
	filter.Reset(0, 10)
	search := Search{From: Pair{Violation: 1e-9, Value: 1}, Slope: -1}
	if filter.Accepts(search, 1, Pair{Value: 1 - 1e-6}) || !filter.Accepts(search, 1, Pair{Violation: 1e-3, Value: 0.5}) {
		t.Error("the violation decided a step that promises a decrease")
	}
	search.From.Violation = 0.5
	if !filter.Accepts(search, 1, Pair{Violation: 0.1, Value: 2}) || filter.Accepts(search, 1, Pair{Violation: 11, Value: -9}) {
		t.Error("a lower violation was refused, or one above the ceiling accepted")
	}
}
