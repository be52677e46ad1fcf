package terminate

import (
	"testing"

	"corral/core/internal/run"
)

func TestALongStepVouchesForNothingAfterAResume(t *testing.T) {
	var m Monitor
	frame := &run.Frame{Reading: run.Reading{Optimality: 1e5, Size: 4}}
	m.Begin(frame)
	frame.Reading = run.Reading{Optimality: 1e-12, Size: 3, StepNorm: 4, Curvature: 1e4}
	m.Record(frame, 1)
	frame.StepNorm, frame.Curvature = 0, 0
	if m.Resume(frame); m.Converged(frame, 1e-5, 0) {
		t.Error("converged on the curvature of a step as long as x")
	}
}
